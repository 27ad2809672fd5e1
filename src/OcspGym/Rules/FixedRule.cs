namespace OcspGym.Probing;

/// <summary>The baselines' rule: a threshold that stands still, and a fixed chance below it.</summary>
internal readonly struct FixedRule(double threshold, double below) : IProbingRule
{
    public double Threshold => threshold;

    public double Below => below;

    public Chance Weigh(in Risk risk) => new(Branchless.IfAtLeast(risk.Score, threshold, 1, below), risk.Score);

    public void Update(in Risk risk, in Sighting seen) { }

    public void Reset() { }
}
