using OcspGym.Spaces;

namespace OcspGym.Formats;

/// <summary>Feeds states to an actor, and states followed by actions to its critic, a bounded batch at a time.</summary>
internal sealed class NetworkActor<TState>(
    BatchFunction actor,
    BatchFunction? critic,
    int inputSize,
    StateWriter<TState> write,
    ActionMap map
) : IActor<TState>, IImported
{
    private const int MaxBatch = 128;

    [ThreadStatic]
    private static float[]? _buffer;

    private readonly int _actionSize = map.Space.FlatSize;

    public Box ActionSpace => map.Space;

    public bool HasCritic => critic is not null;

    public IReadOnlyList<OpenReading> OpenReadings { get; init; } = [];

    public void GetActions(ReadOnlySpan<TState> states, Span<float> actions)
    {
        Require.That(
            actions.Length >= (long)states.Length * _actionSize,
            $"{states.Length} actions of {_actionSize} numbers do not fit in room for {actions.Length}."
        );
        for (var done = 0; done < states.Length; done += MaxBatch)
        {
            var count = Math.Min(states.Length - done, MaxBatch);
            var inputs = Scratch.Reserve(ref _buffer, checked(count * inputSize));
            for (var i = 0; i < count; i++)
            {
                write(states[done + i], inputs.Slice(i * inputSize, inputSize));
            }

            var outputs = actions.Slice(done * _actionSize, count * _actionSize);
            actor(inputs, outputs);
            map.ToActions(outputs);
        }
    }

    public void GetValues(ReadOnlySpan<TState> states, ReadOnlySpan<float> actions, Span<double> values)
    {
        var evaluate = critic ?? throw new NotSupportedException("The actor has no critic.");
        Require.That(
            actions.Length >= (long)states.Length * _actionSize && values.Length >= states.Length,
            $"{states.Length} states each need an action of {_actionSize} numbers and room for a value, but got {actions.Length} numbers and room for {values.Length}."
        );
        var width = inputSize + _actionSize;
        for (var done = 0; done < states.Length; done += MaxBatch)
        {
            var count = Math.Min(states.Length - done, MaxBatch);
            var buffer = Scratch.Reserve(ref _buffer, checked(count * (width + 1)));
            var inputs = buffer[..(count * width)];
            var outputs = buffer[inputs.Length..];
            for (var i = 0; i < count; i++)
            {
                var row = inputs.Slice(i * width, width);
                write(states[done + i], row[..inputSize]);
                map.ToCritic(actions.Slice((done + i) * _actionSize, _actionSize), row[inputSize..]);
            }

            evaluate(inputs, outputs);
            for (var i = 0; i < count; i++)
            {
                values[done + i] = outputs[i];
            }
        }
    }
}
