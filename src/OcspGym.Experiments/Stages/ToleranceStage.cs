using OcspGym.Environments;
using OcspGym.Models;
using OcspGym.Probing;
using static System.FormattableString;

namespace OcspGym.Experiments;

/// <summary>OCSP's settings with their tolerance settled, and how that was measured, if it was.</summary>
internal sealed record ResolvedTolerance(OcspOptions Options, IReadOnlyList<string> Notes);

/// <summary>The fourth stage: takes the tolerance that was given, or measures one from the agent's play.</summary>
internal static class ToleranceStage
{
    private const int MeasuredSteps = 10_000;

    /// <summary>The settings as they were given, or null if their tolerance is to be measured.</summary>
    public static ResolvedTolerance? Given(ScenarioOptions options) =>
        options is { Ocsp: { } given, AutoTolerance: false } ? new(given.Validate(), []) : null;

    public static ResolvedTolerance Measure<TState, TAction>(
        ResolvedAgent<TState, TAction> agent,
        Env<TState, TAction> env,
        OcspOptions? rest = null,
        IProgress<double>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        var tolerance = agent.MeasureTolerance(new Metered<TState, TAction>(env, new(MeasuredSteps, progress), cancellationToken));
        return new(
            (rest ?? new() { Tolerance = 0 }).Validate() with { Tolerance = tolerance },
            [Invariant($"The automatic tolerance is {tolerance:G4}: a tenth of {agent.Gap}.")]
        );
    }

    /// <summary>What the agent plays in when there is no environment: the predictor's model.</summary>
    public static Env<TState, TAction> StandIn<TState, TAction>(FiniteMdp? believed) =>
        (believed is null ? null : new MdpEnv(believed) as Env<TState, TAction>)
        ?? throw Require.Error(
            $"The automatic tolerance is measured from the agent's play, and there is no environment or model to play in. Give --tolerance, such as the one that 'ocsp run' or 'ocsp compare' printed, or give --env."
        );
}
