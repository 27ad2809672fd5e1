using OcspGym.Spaces;
using static System.FormattableString;

namespace OcspGym.Experiments;

/// <summary>Roughly how long augment-and-train takes. It follows from sizes and is not timed, so that a verdict comes out the same each time.</summary>
internal static class TrainingForecast
{
    /// <summary>The forecast in words, or null where there is no such baseline.</summary>
    public static string? Of<TState, TAction>(Scenario<TState, TAction> scenario)
    {
        var (env, isInProcess) = (scenario.Sample, scenario.Origin?.Env.IsInProcess ?? true);
        return env switch
        {
            { ActionSpace: not Discrete } => null,
            { Model.StateCount: var states } => Invariant($"planning on {states:N0} states can take hours"),
            { ObservationSpace: Discrete } => isInProcess
                ? "without a model it is Q-learned for each setting, which takes some minutes in all"
                : "without a model it is Q-learned for each setting, which takes hours in Python",
            Env<FloatVector, int> => "training it takes 1 to 2 minutes of one core"
                + (isInProcess ? "" : ", and what the environment needs for 300,000 steps"),
            _ => null,
        };
    }
}
