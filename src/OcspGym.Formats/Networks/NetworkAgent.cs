namespace OcspGym.Formats;

/// <summary>Evaluates inputs that lie one after another.</summary>
internal delegate void BatchFunction(ReadOnlySpan<float> inputs, Span<float> outputs);

/// <summary>An agent that was read from a file.</summary>
internal interface IImported
{
    IReadOnlyList<OpenReading> OpenReadings { get; }
}

/// <summary>Feeds states to a network, a bounded batch at a time.</summary>
internal sealed class NetworkAgent<TState>(BatchFunction evaluate, int inputSize, int outputSize, StateWriter<TState> write)
    : IValueAgent<TState>,
        IImported
{
    private const int MaxBatch = 128;

    [ThreadStatic]
    private static float[]? _buffer;

    public int InputSize => inputSize;

    public int ActionCount => outputSize;

    public bool IsFixed => true;

    public RegretKind RegretKind { get; init; }

    public IReadOnlyList<OpenReading> OpenReadings { get; init; } = [];

    /// <summary>The same with a value for each joint action, if its outputs are a run for each part of the environment's.</summary>
    public NetworkAgent<TState> ForActionsOf(Env env, bool? hasBranches)
    {
        List<OpenReading> open = [.. OpenReadings];
        var branches = ActionBranches.Of(env, outputSize, hasBranches, RegretKind, open);
        return new(branches?.Join(evaluate, inputSize, RegretKind) ?? evaluate, inputSize, branches?.Count ?? outputSize, write)
        {
            RegretKind = RegretKind,
            OpenReadings = open,
        };
    }

    public void GetValues(TState state, Span<double> values) => GetBatchValues(new ReadOnlySpan<TState>(in state), values);

    public void GetBatchValues(ReadOnlySpan<TState> states, Span<double> values)
    {
        while (!states.IsEmpty)
        {
            var count = Math.Min(states.Length, MaxBatch);
            var buffer = Scratch.Reserve(ref _buffer, checked(count * (inputSize + outputSize)));
            var inputs = buffer[..(count * inputSize)];
            var outputs = buffer[inputs.Length..];
            for (var i = 0; i < count; i++)
            {
                write(states[i], inputs.Slice(i * inputSize, inputSize));
            }

            evaluate(inputs, outputs);
            for (var i = 0; i < outputs.Length; i++)
            {
                values[i] = outputs[i];
            }

            states = states[count..];
            values = values[outputs.Length..];
        }
    }
}
