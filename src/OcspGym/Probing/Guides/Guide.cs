using System.Text.Json.Nodes;
using OcspGym.Beliefs;

namespace OcspGym.Probing.Guides;

/// <summary>A step's candidate and score. The score is infinite where no action is known to be allowed, which forces a probe.</summary>
internal readonly record struct Advice(int Candidate, double Score);

/// <summary>The half of a policy that follows the belief: it supplies candidates and scores, and knows nothing of thresholds or draws.</summary>
internal abstract class Guide<TState>(Regrets<TState> regrets, double tolerance, Shape shape, PlanBook<TState>? plans)
{
    public Regrets<TState> Regrets => regrets;

    public double Tolerance => tolerance;

    public Shape Shape => shape;

    public PlanBook<TState>? Plans => plans;

    public static Guide<TState> Create(
        IValueAgent<TState> agent,
        Predictor<TState> predictor,
        double tolerance,
        ProbeScore score,
        PlanBook<TState>? plans = null
    )
    {
        Shape.Of(agent).RequireSame(predictor.Shape);
        var guide = new BeliefGuide<TState>(Regrets<TState>.Of(agent, predictor.StateCount), predictor, tolerance, score, plans);
        return guide is BeliefGuide<int> { Regrets: RegretTable table } finite && predictor.IsFixed && score.IsFixed
            ? (Guide<TState>)(object)new CachedGuide(finite, table)
            : guide;
    }

    public abstract Advice Advise();

    /// <summary>Takes in a probed state and gives the action to play: the best one, or the first of the plan on a page.</summary>
    public abstract int Probe(TState state, int best, bool beginsEpisode, int page);

    public abstract void Proceed(int action);

    public abstract void Reset(long seed);

    public abstract JsonNode Save();

    public abstract void Restore(JsonNode saved);
}
