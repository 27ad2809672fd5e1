using System.Text.Json.Nodes;
using OcspGym.Beliefs;

namespace OcspGym.Probing;

/// <summary>The paper's rule in the field. A capacity gives chances other than rho and 1, so it keeps a ledger in place of two counts.</summary>
internal sealed class PaperInField(IGuaranteedRule rule, double rho, Func<long, double> stepAfter, Ledger ledger, LinkWatch link)
    : GuaranteedFieldRule(new(rho, 0, false), link)
{
    private readonly double _alpha = rule.Target.Value;
    private double _mu = rule.Threshold;
    private double _stepCap = double.MaxValue;
    private long _stepsInDebt;

    public override double Threshold => _mu;

    public override Target Target => rule.Target;

    protected override Ledger Ledger => ledger;

    protected override bool HasLoss => false;

    private double Step => Math.Min(stepAfter(ledger.Observed), _stepCap);

    public override Chance Weigh(in Risk risk, double urgency, long unaskedFor) =>
        new(Ration.ChanceAt(_mu, urgency * risk.Score), urgency * risk.Score);

    public override void Pace(long steps, long episodes, long outages) =>
        _stepCap = outages > 1 ? Math.Min(_stepCap, ShrinkingStep.CapFor(outages)) : _stepCap;

    public override JsonObject Settings() => rule.Settings();

    public override void Save(JsonObject progress)
    {
        progress["threshold"] = _mu;
        progress["stepCap"] = _stepCap;
        progress["stepsInDebt"] = _stepsInDebt;
        progress["ledger"] = ledger.Save();
        base.Save(progress);
    }

    public override void Restore(JsonNode progress, long steps, long probes)
    {
        _mu = StateJson.Read<double>(progress, "threshold") is var mu && double.IsFinite(mu) ? mu : throw StateJson.Damaged("threshold");
        _stepCap = StateJson.Amount(progress, "stepCap");
        _stepsInDebt = StateJson.Count(progress, "stepsInDebt");
        ledger.Restore(StateJson.Part(progress, "ledger"), steps, probes);
        base.Restore(progress, steps, probes);
    }

    public override void StartFrom(JsonNode progress, bool sameTarget)
    {
        _mu = StateJson.Read<double>(progress, "threshold") is > 0 and var mu && sameTarget ? Math.Min(mu, 1) : _mu;
        base.StartFrom(progress, sameTarget);
    }

    protected override IEnumerable<string> Warnings(Reach reach) =>
        reach.FieldWarnings().Concat(reach.IsHindered ? [] : new[] { Reach.InDebt(_alpha, _stepsInDebt, ledger.Steps) }.OfType<string>());

    protected override void Update(in Risk risk, in Sighting seen)
    {
        _stepsInDebt += Branchless.Count(_mu <= 0);

        // No score reaches a threshold above 1, so a sure probe there earns no further rise.
        _mu -= seen.Outage && !(_mu > 1 && seen.Probability == 1) ? Step * (1 - seen.Probability - _alpha) / seen.Probability : 0;
        ledger.CountStep();
        if (seen.Probed)
        {
            ledger.RecordProbe(seen, seen.BeginsEpisode || risk.Score > 1);
        }
    }

    protected override void UpdateUnanswered(in Risk risk, double probability)
    {
        Update(risk, new(false, false, probability, false, 0, 0));
        ledger.RecordUnanswered(forced: risk.Score > 1);
    }

    protected override void UpdateLate(in Risk risk, in Sighting seen)
    {
        _mu -= seen.Outage ? Step * (1 - _alpha) / seen.Probability : 0;
        ledger.RecordLate(seen);
    }

    protected override void UpdateLost(in Guess guess, double probability) =>
        _mu -= _mu > ShrinkingStep.DeepestDebt(Step, _stepCap) ? Step * guess.Outage * (1 - _alpha) / probability : 0;
}
