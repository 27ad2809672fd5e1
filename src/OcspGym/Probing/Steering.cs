using System.Runtime.CompilerServices;

namespace OcspGym.Probing;

/// <summary>A guide and a rule at work together, whatever the rule's type.</summary>
internal abstract class Steering<TState, TAction>(Guide<TState, TAction> guide)
{
    private Risk _risk;

    public Guide<TState, TAction> Guide => guide;

    /// <summary>The risk of the step under way.</summary>
    public ref Risk Risk => ref _risk;

    public abstract double Threshold { get; }

    /// <summary>The rule or a copy of it, if it is one of OCSP's.</summary>
    public abstract IGuarantee? Guarantee { get; }

    public abstract void Propose(out Proposal<TAction> proposal);

    /// <summary>Takes in the state that the judge has just judged, and gives the action to play.</summary>
    public abstract TAction Probe(TState state, TAction best, bool outage, in Proposal<TAction> proposal, bool beginsEpisode, Rng rng);

    public abstract void Pass(in Proposal<TAction> proposal);

    /// <summary>Tells the guide of a probed state, and gives the action to play and what the rule is to see.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected TAction Collapse(
        TState state,
        TAction best,
        bool outage,
        in Proposal<TAction> proposal,
        bool beginsEpisode,
        Rng rng,
        out Sighting seen
    )
    {
        var (judge, plans) = (guide.Parts.Judge, guide.Parts.Plans);
        var action = guide.Probe(state, best, beginsEpisode, plans is null ? 0 : plans.ChoosePage(Threshold, rng));
        var regret = beginsEpisode ? 0 : judge.Loss(proposal.Candidate);
        seen = new(true, beginsEpisode, proposal.Probability, outage, regret, plans is null ? 0 : judge.Loss(action));
        if (beginsEpisode)
        {
            _risk = default;
        }

        return action;
    }
}

/// <summary>The steering of one device on a perfect link, which is how every policy starts.</summary>
internal abstract class PerfectSteering<TState, TAction>(Guide<TState, TAction> guide) : Steering<TState, TAction>(guide)
{
    public abstract void Reset(long seed);

    /// <summary>Takes a rule of its own type, restored from a snapshot.</summary>
    public abstract void Adopt(IGuaranteedRule rule);

    /// <summary>The rule as it goes on over a link or for a fleet.</summary>
    public abstract FieldRule RuleInField(LinkWatch link, long steps, long probes);

    public abstract TResult Accept<TResult>(ISteeringVisitor<TState, TAction, TResult> visitor);
}

/// <summary>Work that needs the type of a policy's rule.</summary>
internal interface ISteeringVisitor<TState, TAction, out TResult>
{
    TResult Visit<TRule>(Steering<TState, TAction, TRule> steering)
        where TRule : IProbingRule;
}

/// <summary>One step of any policy that is a guide and a rule.</summary>
internal sealed class Steering<TState, TAction, TRule>(Guide<TState, TAction> guide, TRule rule) : PerfectSteering<TState, TAction>(guide)
    where TRule : IProbingRule
{
    private TRule _rule = rule;

    public ref TRule Rule => ref _rule;

    public override double Threshold => _rule.Threshold;

    public override IGuarantee? Guarantee => _rule as IGuarantee;

    public override void Adopt(IGuaranteedRule rule) => _rule = (TRule)rule;

    public override FieldRule RuleInField(LinkWatch link, long steps, long probes) =>
        _rule switch
        {
            IGuaranteedRule guaranteed => guaranteed.InField(link, steps, probes),
            FixedRule fixedRule => new FixedInField(fixedRule, isTimer: Guide.Parts.Score == ProbeScore.Age),
            _ => new OwnInField<TRule>(_rule),
        };

    public override void Propose(out Proposal<TAction> proposal)
    {
        var candidate = Guide.Assess(out Risk);
        var (probability, score) = double.IsPositiveInfinity(Risk.Score) ? new Chance(1, 1) : _rule.Weigh(Risk);
        proposal = probability is >= 0 and <= 1
            ? new(candidate, probability, score, _rule.Threshold)
            : throw Chances.Invalid<TRule>(probability);
    }

    public override TAction Probe(TState state, TAction best, bool outage, in Proposal<TAction> proposal, bool beginsEpisode, Rng rng)
    {
        var action = Collapse(state, best, outage, proposal, beginsEpisode, rng, out var seen);
        _rule.Update(Risk, seen);
        return action;
    }

    public override void Pass(in Proposal<TAction> proposal)
    {
        Guide.Pass(proposal.Candidate);
        _rule.Update(Risk, new(false, false, proposal.Probability, false, 0, 0));
    }

    public override void Reset(long seed)
    {
        _rule.Reset();
        Guide.Reset(seed);
    }

    public override TResult Accept<TResult>(ISteeringVisitor<TState, TAction, TResult> visitor) => visitor.Visit(this);
}
