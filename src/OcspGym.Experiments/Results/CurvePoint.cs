using OcspGym.Evaluation;

namespace OcspGym.Experiments;

/// <summary>An arm's totals so far, over its seeds.</summary>
internal sealed record CurvePoint(
    long Steps,
    Estimate Mqe,
    Estimate ProbingRate,
    Estimate MeanReward,
    Estimate? MeanReturn,
    double? Bound,
    double? Certified
)
{
    public static List<CurvePoint> Over(IReadOnlyList<RunResult> runs) =>
        [.. Enumerable.Range(0, runs[0].Curve.Count).Select(i => At([.. runs.Select(run => run.Curve[i])]))];

    private static CurvePoint At(RunTotals[] totals) =>
        new(
            totals[0].Steps,
            Estimate.Of(totals.Select(total => total.Mqe)),
            Estimate.Of(totals.Select(total => total.ProbingRate)),
            Estimate.Of(totals.Select(total => total.MeanReward)),
            Estimate.OfAll(totals.Select(total => total.MeanReturn)),
            totals.Average(total => total.Bound),
            totals.Average(total => total.Certificate?.MqeAtMost)
        );
}
