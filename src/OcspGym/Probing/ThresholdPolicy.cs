using OcspGym.Probing.Guides;

namespace OcspGym.Probing;

/// <summary>A policy that probes when a score reaches a threshold, and otherwise at random. OCSP and every built-in baseline are one.</summary>
public class ThresholdPolicy<TState> : ProbingPolicy<TState>
{
    internal ThresholdPolicy(IValueAgent<TState> agent, Guide<TState> guide, Threshold rule)
        : base(agent, guide.Tolerance, guide.Regrets) => (Guide, Rule) = (guide, rule);

    /// <summary>The score at or above which a step is surely probed. OCSP moves it, at times below 0 or above 1.</summary>
    public double Threshold => Rule.Mu;

    /// <summary>Whether decisions are looked up by (state, age), which needs a fixed agent, predictor and score on numbered states.</summary>
    public bool IsCached => Guide is CachedGuide;

    internal Guide<TState> Guide { get; }

    internal Threshold Rule { get; }

    private protected override double CurrentThreshold => Rule.Mu;

    /// <inheritdoc/>
    protected sealed override Proposal Propose()
    {
        var (candidate, score) = Guide.Advise();
        return new(candidate, Rule.Probability(score), Math.Min(score, 1), Rule.Mu);
    }

    /// <inheritdoc/>
    protected sealed override int OnProbe(TState state, ProbeOutcome outcome)
    {
        var action = Guide.Probe(state, outcome.BestAction, outcome.BeginsEpisode, Guide.Plans?.Choose(Rule.Mu, Rng) ?? 0);
        if (outcome.Outage)
        {
            Rule.Update(outcome.Probability);
        }

        return action;
    }

    /// <inheritdoc/>
    protected sealed override void OnBlind(int action) => Guide.Proceed(action);

    /// <inheritdoc/>
    protected sealed override void OnReset(long seed)
    {
        Rule.Reset();
        Guide.Reset(seed);
    }
}
