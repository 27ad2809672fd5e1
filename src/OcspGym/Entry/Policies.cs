using OcspGym.Beliefs;
using OcspGym.Planning;
using OcspGym.Probing;

namespace OcspGym;

/// <summary>Wraps a value agent in a probing policy. The agent is never changed, and each policy needs a predictor of its own.</summary>
public static class Policies
{
    /// <summary>Adaptive OCSP: the guarantee for few probes, also with a crude predictor, and with targets on lost value and on the rate.</summary>
    public static AdaptiveOcsp<TState, int> WithAdaptiveOcsp<TState>(
        this IValueAgent<TState> agent,
        Predictor<TState, int> predictor,
        AdaptiveOptions options
    ) => agent.Guide(predictor, options.Tolerance, options.ScoreFor(predictor)).WithAdaptiveOcsp(options);

    /// <summary>Adaptive OCSP with candidates and probes from plans that look several steps ahead.</summary>
    /// <param name="agent">The agent that the ladder was solved for.</param>
    /// <param name="ladder">The plans, best solved with a rho of 0.03, which is about how often this policy explores.</param>
    /// <param name="options">The settings, with the ladder's tolerance and no score.</param>
    public static AdaptiveOcsp<int, int> WithAdaptiveOcsp(this IValueAgent<int> agent, PlanLadder ladder, AdaptiveOptions options) =>
        ladder.EvenGuide(agent, options.Tolerance).WithAdaptiveOcsp(options);

    /// <summary>OCSP, by the paper's rule unless the options give another score.</summary>
    public static Ocsp<TState> WithOcsp<TState>(this IValueAgent<TState> agent, Predictor<TState> predictor, OcspOptions options) =>
        new(agent.Guide(predictor, options.Validate().Tolerance, options.Score).WithOcsp(options));

    /// <summary>Planned OCSP: the same guarantee, with candidates and probes from plans that look several steps ahead.</summary>
    /// <param name="agent">The agent that the ladder was solved for.</param>
    /// <param name="ladder">The plans. Any number of policies may share them.</param>
    /// <param name="options">The settings, with the ladder's tolerance. The plans take the place of the score.</param>
    public static Ocsp<int> WithPlannedOcsp(this IValueAgent<int> agent, PlanLadder ladder, OcspOptions options) =>
        new(ladder.Guide(agent, options.Validate()).WithOcsp(options));

    /// <summary>Probes each step with a fixed chance. At 0 it never probes, and at 1 always.</summary>
    public static ThresholdPolicy<TState> WithRandomProbing<TState>(
        this IValueAgent<TState> agent,
        Predictor<TState> predictor,
        double rate,
        double tolerance
    ) => new(agent.Guide(predictor, tolerance).WithRandomProbing(rate).FirstSteering!);

    /// <summary>Probes once in every so many steps.</summary>
    public static ThresholdPolicy<TState> WithPeriodicProbing<TState>(
        this IValueAgent<TState> agent,
        Predictor<TState> predictor,
        int every,
        double tolerance
    ) => new(agent.Guide(predictor, tolerance).WithPeriodicProbing(every).FirstSteering!);

    /// <summary>The rule of Act-Then-Measure: probes when the candidate's expected regret reaches the cost of a probe.</summary>
    public static ThresholdPolicy<TState> WithActThenMeasure<TState>(
        this IValueAgent<TState> agent,
        Predictor<TState> predictor,
        double cost,
        double tolerance
    ) => new(agent.Guide(predictor, tolerance).WithActThenMeasure(cost).FirstSteering!);
}
