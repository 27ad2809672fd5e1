using System.Text.Json.Nodes;
using OcspGym.Beliefs;

namespace OcspGym.Probing;

/// <summary>The adaptive rule in the field.</summary>
internal sealed class AdaptiveInField(AdaptiveRule rule, LinkWatch link) : GuaranteedFieldRule(rule.Ration, link)
{
    private AdaptiveRule _rule = rule;

    public override double Threshold => _rule.Threshold;

    public override Target Target => _rule.Target;

    protected override Ledger Ledger => _rule.Ledger;

    protected override bool HasLoss => _rule.RegretIsValue;

    public override Chance Weigh(in Risk risk, double urgency, long unaskedFor)
    {
        var chance = _rule.Weigh(risk);
        if (urgency == 1)
        {
            return chance;
        }

        // The threshold is compared with the root of the risk.
        var score = chance.Score * Math.Sqrt(urgency);
        return new(Ration.ChanceAt(Threshold, score), score);
    }

    public override void Pace(long steps, long episodes, long outages) =>
        _rule.LimitStep(ShrinkingStep.CapFor(_rule.ShareOfClock(steps, episodes, outages)));

    public override JsonObject Settings() => _rule.Settings();

    public override void Save(JsonObject progress)
    {
        _rule.Save(progress);
        progress["stepCap"] = _rule.StepCap;
        base.Save(progress);
    }

    public override void Restore(JsonNode progress, long steps, long probes)
    {
        _rule = (AdaptiveRule)_rule.Restored(progress, steps, probes, null);
        _rule.LimitStep(StateJson.Amount(progress, "stepCap"));
        base.Restore(progress, steps, probes);
    }

    public override void StartFrom(JsonNode progress, bool sameTarget)
    {
        _rule.StartFrom(progress, sameTarget);
        base.StartFrom(progress, sameTarget);
    }

    protected override void Update(in Risk risk, in Sighting seen) => _rule.Update(risk, seen);

    protected override void UpdateUnanswered(in Risk risk, double probability) => _rule.UpdateUnanswered(risk, probability);

    protected override void UpdateLate(in Risk risk, in Sighting seen) => _rule.UpdateLate(risk, seen);

    protected override void UpdateLost(in Guess guess, double probability) => _rule.UpdateLost(guess, probability);
}
