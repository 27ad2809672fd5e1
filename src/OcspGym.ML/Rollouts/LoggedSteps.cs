using OcspGym.Formats;

namespace OcspGym.ML;

/// <summary>A log's transitions as steps.</summary>
internal static class LoggedSteps
{
    public static ObservedStep<FloatVector>[] Continuous(TransitionLog log)
    {
        Require.That(
            log.StateNames is null,
            $"The log's states are names, which have no dynamics to fit. Count them into a finite model instead."
        );
        return Read(log, state => new FloatVector(Array.ConvertAll(state.ToArray(), value => (float)value)));
    }

    public static ObservedStep<int>[] Finite(TransitionLog log) => Read(log, state => (int)state[0]);

    private static ObservedStep<TState>[] Read<TState>(TransitionLog log, Func<ReadOnlySpan<double>, TState> state) =>
        [
            .. Enumerable
                .Range(0, log.Count)
                .Select(i => new ObservedStep<TState>(
                    state(log.States.Slice(i * log.StateSize, log.StateSize)),
                    log.Actions[i],
                    state(log.NextStates.Slice(i * log.StateSize, log.StateSize)),
                    log.Rewards.IsEmpty ? 0 : log.Rewards[i],
                    log.Terminated[i]
                )),
        ];
}
