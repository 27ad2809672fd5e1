using System.Text.Json.Nodes;
using OcspGym.Beliefs;

namespace OcspGym.Probing;

/// <summary>A controller's steering from its first sign of a real link on. Until then it pays nothing for one.</summary>
internal sealed class FieldSteering<TState, TAction> : Steering<TState, TAction>
{
    private readonly ProbingPolicy<TState, TAction> _policy;
    private readonly FieldRule _rule;
    private readonly LinkWatch _link;
    private readonly Backlog<TAction> _backlog;
    private long _askedAt;

    // The belief is known to be of no use until a state comes.
    private bool _isStale;
    private bool _isUnasked;

    private FieldSteering(ProbingPolicy<TState, TAction> policy, PerfectSteering<TState, TAction> from, LinkWatch link)
        : base(from.Guide)
    {
        (_policy, _link, _askedAt, Risk) = (policy, link, policy.Steps, from.Risk);
        _rule = from.RuleInField(link, policy.Steps, policy.Probes);
        _backlog = new(_rule, link);
    }

    public override double Threshold => _rule.Threshold;

    public override GuaranteedFieldRule? Guarantee => _rule as GuaranteedFieldRule;

    public static FieldSteering<TState, TAction> From(ProbingPolicy<TState, TAction> policy, PerfectSteering<TState, TAction> steering)
    {
        var field = new FieldSteering<TState, TAction>(policy, steering, new());
        field._link.OnTime = policy.Probes - (field.Guarantee?.Sums(0).Episodes ?? 0);
        return field;
    }

    /// <summary>One that carries on from a snapshot, all but its guide. Nothing else has changed.</summary>
    public static FieldSteering<TState, TAction> Restored(
        ProbingPolicy<TState, TAction> policy,
        PerfectSteering<TState, TAction> steering,
        JsonObject progress,
        long steps,
        long probes
    )
    {
        var saved = StateJson.Part(progress, "link");
        var field = new FieldSteering<TState, TAction>(policy, steering, LinkWatch.Restore(saved))
        {
            _askedAt = StateJson.Count(saved, "askedAt"),
            _isStale = StateJson.Read<bool>(saved, "stale"),
        };
        field.Guarantee!.Restore(progress, steps, probes);
        field._backlog.Restore(StateJson.Part(saved, "backlog"), steps, policy.Judge.Allows);
        return field._backlog.Count == field._link.InFlight ? field : throw StateJson.Damaged("link");
    }

    public JsonObject SaveLink()
    {
        var saved = _link.Save();
        saved["askedAt"] = _askedAt;
        saved["stale"] = _isStale;
        saved["backlog"] = _backlog.Save();
        return saved;
    }

    public override void Propose(out Proposal<TAction> proposal)
    {
        var candidate = Guide.Assess(out Risk);
        Risk = _isStale ? FieldRule.Forced(Risk) : Risk;
        var (probability, score) =
            Risk.Score > 1 ? new Chance(1, 1) : _rule.Weigh(Risk, _backlog.Urgency(_policy.Steps), _policy.Steps - _askedAt);
        proposal = new(candidate, probability, score, _rule.Threshold);
    }

    /// <summary>Takes in a state that the device chose to send, which is a sure probe that teaches nothing.</summary>
    public TAction TakeUnasked(Func<TAction> observe)
    {
        (Risk, _isUnasked) = (FieldRule.Forced(Risk), true);
        try
        {
            return observe();
        }
        finally
        {
            _isUnasked = false;
        }
    }

    public override TAction Probe(TState state, TAction best, bool outage, in Proposal<TAction> proposal, bool beginsEpisode, Rng rng)
    {
        var action = Collapse(state, best, outage, proposal, beginsEpisode, rng, out var seen);
        _link.Unasked += Branchless.Count(_isUnasked);
        _link.OnTime += Branchless.Count(!_isUnasked && !beginsEpisode);
        (_askedAt, _isStale) = (_policy.Steps, false);
        _backlog.Supersede();
        _rule.Take(Risk, seen);
        EndStep();
        return action;
    }

    public override void Pass(in Proposal<TAction> proposal)
    {
        Guide.Pass(proposal.Candidate);
        _backlog.Pass(proposal.Candidate);
        _rule.Take(Risk, new(false, false, proposal.Probability, false, 0, 0));
        EndStep();
    }

    public void PassWithoutReply(in Proposal<TAction> proposal)
    {
        Guide.Pass(proposal.Candidate);
        _askedAt = _policy.Steps;
        _backlog.Send(_policy.Steps, proposal.Candidate, Risk, proposal.Probability);
        EndStep();
    }

    public bool TakeLate(long step, TState state)
    {
        if (_backlog.Find(step) is not { } flight)
        {
            return false;
        }

        var judge = Guide.Parts.Judge;
        var outage = judge.At(state, flight.Candidate).Regret > Guide.Tolerance;
        var loss = judge.Loss(flight.Candidate);
        if (!_policy.AtEpisodeStart && _backlog.PlayedFrom(step) is { IsEmpty: false } played)
        {
            Guide.Rewind(state, played);
            _isStale = false;
        }

        _backlog.Answer(step, _policy.Steps, outage, loss);
        return true;
    }

    public void Refetch(long missedSteps)
    {
        _isStale = true;
        _link.Skipped += missedSteps;
        _backlog.Supersede();
    }

    private void EndStep() => _backlog.Expire(_policy.Steps - _policy.Patience);
}
