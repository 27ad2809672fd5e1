using Microsoft.ML.OnnxRuntime;
using OcspGym.Formats;
using OcspGym.Spaces;

namespace OcspGym.Agents.Onnx;

/// <summary>A Q network in ONNX, run by ONNX Runtime with its telemetry off. Safe to share between threads until it is disposed.</summary>
public sealed class OnnxNetwork : IDisposable
{
    private const int TrialRows = 3;

    private readonly OnnxSession _session;
    private readonly int _exportedBatch;
    private readonly bool _batches;

    private OnnxNetwork(OnnxSession session, OnnxGraph graph, List<string> notes)
    {
        (_session, _exportedBatch, InputSize, Notes) = (
            session,
            (int)graph.ExportedBatch,
            (int)graph.StateShape.Aggregate(1L, (count, size) => count * size),
            notes
        );
        OutputSize = Math.DivRem(session.Run(new float[InputSize * _exportedBatch], _exportedBatch).Length, _exportedBatch, out var rest);
        Require.That(
            OutputSize > 0 && rest == 0,
            $"Its output has no row of values for each state. Name the action values with output=NAME."
        );
        _batches = graph.HasBatch && GivesTheSameInABatch();
        if (!_batches)
        {
            notes.Add("The graph takes no batch of any size, or mixes its rows, so states are evaluated one at a time.");
        }
    }

    /// <summary>The options that may follow the path.</summary>
    public static IReadOnlyList<OptionInfo> Options { get; } =
    [new("output", "the output, or what its ArgMax reads", "The tensor that holds the action values.")];

    /// <summary>The length of a flattened state.</summary>
    public int InputSize { get; }

    /// <summary>The number of actions.</summary>
    public int OutputSize { get; }

    /// <summary>What was inferred, in sentences for the user.</summary>
    public IReadOnlyList<string> Notes { get; }

    /// <summary>Opens a model from a path, which may carry <see cref="Options"/>. External weights are read only from the model's own folder.</summary>
    /// <exception cref="InvalidInputException">The file or an option cannot be used, or the network gives no action values.</exception>
    public static OnnxNetwork Load(string path) => Load(Spec.Parse(path));

    /// <inheritdoc cref="Load(string)"/>
    public static OnnxNetwork Load(Spec spec)
    {
        spec.Allow(Options.Select(option => option.Name));
        return InputFile.Read(spec.Name, file =>
        {
            Require.That(file.Container == Container.Onnx, $"It is not an ONNX model.");
            var notes = new List<string>();
            var graph = new OnnxGraph(file.ReadBytes(), spec, notes);
            OnnxSession? session = null;
            try
            {
                session = new OnnxSession(graph, Path.GetDirectoryName(Path.GetFullPath(spec.Name))!);
                var network = new OnnxNetwork(session, graph, notes);
                session = null;
                return network;
            }
            catch (OnnxRuntimeException error)
            {
                throw Rejected(error, "Export it again, with standard operators and a current opset.");
            }
            finally
            {
                session?.Dispose();
            }
        });
    }

    /// <summary>Evaluates one input or several, given one after another.</summary>
    /// <exception cref="InvalidInputException">The spans do not hold the same whole number of inputs and outputs, or the graph fails on an input.</exception>
    public void Evaluate(ReadOnlySpan<float> inputs, Span<float> outputs)
    {
        var count = NetworkInput.CountRows(inputs.Length, InputSize, outputs.Length, OutputSize);
        try
        {
            if (_batches && count > 0)
            {
                Checked(_session.Run(inputs.ToArray(), count), count).CopyTo(outputs);
            }
            else
            {
                OneAtATime(inputs, outputs);
            }
        }
        catch (OnnxRuntimeException error)
        {
            throw Rejected(error, "It may be another environment's agent.");
        }
    }

    /// <summary>The network as an agent on flattened states, with discrete parts one-hot. A network of one input gets a discrete state's number.</summary>
    /// <exception cref="InvalidInputException">The states are not the size of the network's input.</exception>
    public IValueAgent<TState> AsAgent<TState>(Space<TState> states) =>
        new NetworkAgent<TState>(Evaluate, InputSize, OutputSize, NetworkInput.For(states, InputSize));

    /// <summary>The network as an agent of an environment, whose states and actions it must fit.</summary>
    /// <exception cref="InvalidInputException">It is another environment's network.</exception>
    public IValueAgent<TState> AsAgent<TState>(Env<TState, int> env)
    {
        NetworkInput.CheckFit(env, InputSize, OutputSize);
        return AsAgent(env.ObservationSpace);
    }

    /// <summary>Releases the native session. The network's agents stop working.</summary>
    public void Dispose() => _session.Dispose();

    private static InvalidInputException Rejected(OnnxRuntimeException error, string cure) =>
        new(
            $"ONNX Runtime cannot run the network: {Messages.Printable(error.Message[..Math.Min(500, error.Message.Length)].ReplaceLineEndings(" ").TrimEnd(' ', '.'))}. {cure}",
            error
        );

    private float[] Checked(float[] values, int rows) =>
        values.Length == rows * OutputSize
            ? values
            : throw Require.Error(
                $"The network gave {values.Length} values for {rows} states, where {OutputSize} each were expected. Name the action values with output=NAME."
            );

    // Filling the exported batch with copies of one state is right even for a graph that averages over its rows.
    private void OneAtATime(ReadOnlySpan<float> inputs, Span<float> outputs)
    {
        var copies = new float[InputSize * _exportedBatch];
        for (var row = 0; row < inputs.Length / InputSize; row++)
        {
            for (var copy = 0; copy < _exportedBatch; copy++)
            {
                inputs.Slice(row * InputSize, InputSize).CopyTo(copies.AsSpan(copy * InputSize));
            }

            Checked(_session.Run(copies, _exportedBatch), _exportedBatch).AsSpan(0, OutputSize).CopyTo(outputs[(row * OutputSize)..]);
        }
    }

    // A dueling head that takes advantage.mean() over the whole batch is a common slip, and right only at batch 1.
    private bool GivesTheSameInABatch()
    {
        float[] inputs =
        [
            .. Enumerable.Range(0, TrialRows * InputSize).Select(i => (i % InputSize % TrialRows) == i / InputSize ? 1f : 0f),
        ];
        var alone = new float[TrialRows * OutputSize];
        try
        {
            OneAtATime(inputs, alone);
            var together = _session.Run(inputs, TrialRows);
            var first = _session.Run(inputs[..InputSize], 1);
            return together.Length == alone.Length
                && first.Length == OutputSize
                && together
                    .Zip(alone)
                    .All(pair =>
                        pair.First.Equals(pair.Second) || Math.Abs(pair.First - pair.Second) <= 1e-5 * (1 + Math.Abs(pair.Second))
                    );
        }
        catch (OnnxRuntimeException)
        {
            return false;
        }
    }
}
