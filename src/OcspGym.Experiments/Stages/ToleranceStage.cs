using OcspGym.Environments;
using OcspGym.Models;
using OcspGym.Probing;
using static System.FormattableString;

namespace OcspGym.Experiments;

/// <summary>OCSP's settings with their tolerance settled, and how that was measured, if it was.</summary>
internal sealed record ResolvedTolerance(OcspOptions Options, IReadOnlyList<string> Notes)
{
    /// <summary>Whether measuring it again in the usual way would give it.</summary>
    public bool IsUsual { get; init; }
}

/// <summary>The fourth stage: takes the tolerance that was given, or measures one from the agent's play.</summary>
internal static class ToleranceStage
{
    public const int UsualSteps = 10_000;

    /// <summary>The settings as they were given, or null if their tolerance is to be measured.</summary>
    public static ResolvedTolerance? Given(ScenarioOptions options) =>
        options is { Ocsp: { } given, AutoTolerance: false } ? new(given.Validate(), []) : null;

    public static ResolvedTolerance Measure<TState, TAction>(
        ResolvedAgent<TState, TAction> agent,
        Env<TState, TAction> env,
        OcspOptions? rest = null,
        int steps = UsualSteps,
        IProgress<double>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        var tolerance = agent.MeasureTolerance(new Metered<TState, TAction>(env, new(steps, progress), cancellationToken), steps);
        var over = steps == UsualSteps ? "" : Invariant($", over only {steps:N0} steps to save time");
        return new(
            (rest ?? new() { Tolerance = 0 }).Validate() with
            {
                Tolerance = tolerance,
            },
            [Invariant($"The automatic tolerance is {tolerance:G4}: a tenth of {agent.Gap}{over}.")]
        )
        {
            IsUsual = steps == UsualSteps,
        };
    }

    /// <summary>What the agent plays in when there is no environment: the predictor's model.</summary>
    public static Env<TState, TAction> StandIn<TState, TAction>(FiniteMdp? believed) =>
        (believed is null ? null : new MdpEnv(believed) as Env<TState, TAction>)
        ?? throw Require.Error(
            $"The automatic tolerance is measured from the agent's play, and there is no environment or model to play in. Give --tolerance, such as the one that 'ocsp run' or 'ocsp compare' printed, or give --env."
        );
}
