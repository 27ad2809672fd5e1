using OcspGym.Formats;

namespace OcspGym.Agents.Neural;

/// <summary>Feeds states to a network, a bounded batch at a time.</summary>
internal sealed class NetworkAgent<TState>(DenseNetwork network, StateWriter<TState> write) : IValueAgent<TState>
{
    [ThreadStatic]
    private static float[]? _buffer;

    public int ActionCount => network.OutputSize;

    public bool IsFixed => true;

    public void GetValues(TState state, Span<double> values) => GetBatchValues(new ReadOnlySpan<TState>(in state), values);

    public void GetBatchValues(ReadOnlySpan<TState> states, Span<double> values)
    {
        var (inputSize, outputSize) = (network.InputSize, network.OutputSize);
        while (!states.IsEmpty)
        {
            var count = Math.Min(states.Length, Evaluator.MaxBatch);
            var buffer = Evaluator.Reserve(ref _buffer, count * (inputSize + outputSize));
            var inputs = buffer[..(count * inputSize)];
            var outputs = buffer[inputs.Length..];
            for (var i = 0; i < count; i++)
            {
                write(states[i], inputs.Slice(i * inputSize, inputSize));
            }

            network.Evaluate(inputs, outputs);
            for (var i = 0; i < outputs.Length; i++)
            {
                values[i] = outputs[i];
            }

            states = states[count..];
            values = values[outputs.Length..];
        }
    }
}
