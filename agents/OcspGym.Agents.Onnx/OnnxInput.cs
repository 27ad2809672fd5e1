using OcspGym.Formats;
using OcspGym.Spaces;

namespace OcspGym.Agents.Onnx;

/// <summary>How states reach a graph: normalised if the user says so, and with an image's channels where the graph has them.</summary>
internal sealed class OnnxInput
{
    private readonly bool? _transpose;
    private readonly InputScaling? _scaling;
    private volatile ImageReading _last = new();

    public OnnxInput(OnnxFunction function, Assumptions assumptions)
    {
        _transpose = assumptions.Spec.GetBool(ImageAxes.Option);
        if (AgentFiles.Named(assumptions.Spec, VecNormalize.Option) is { } path)
        {
            var statistics = VecNormalize.Read(path);
            _scaling = statistics.States;
            assumptions.Note($"{statistics.Describe(path)}");
        }
        else if (!function.ScalesInput)
        {
            NearbyStatistics.Check(function.InputSize, assumptions);
        }
    }

    public static IReadOnlyList<OptionInfo> Options { get; } =
    [
        new(VecNormalize.Option, "none", "The path of VecNormalize's statistics, which an exported graph leaves out."),
        new(ImageAxes.Option, "as the shapes show", "Whether an image's channels are moved to where the input has them."),
    ];

    /// <summary>What was inferred on meeting the states.</summary>
    public IReadOnlyList<string> Notes => _last.Note is { } note ? [note] : [];

    public (StateWriter<TState> Write, OpenReading[] Open) For<TState>(Space<TState> states, OnnxFunction function)
    {
        var (write, reading) = ImageAxes.For(states, function.StateShape, function.InputSize, _transpose);
        _last = reading;
        return (Scaled(write, function), reading.IsOpen ? [new(ImageAxes.Option, "false", ["true"], reading.Note!)] : []);
    }

    private StateWriter<TState> Scaled<TState>(StateWriter<TState> write, OnnxFunction function)
    {
        if (_scaling is not { } scaling)
        {
            return write;
        }

        Require.That(
            scaling.Mean.Length == function.InputSize,
            $"The statistics of the states are of {scaling.Mean.Length} inputs, but the network takes {function.InputSize}. They are another agent's."
        );
        return (state, input) =>
        {
            write(state, input);
            scaling.Apply(input, input.Length);
        };
    }
}
