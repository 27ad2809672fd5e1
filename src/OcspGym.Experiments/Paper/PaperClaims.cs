using static System.FormattableString;
using static OcspGym.Experiments.PaperExperiment;

namespace OcspGym.Experiments;

/// <summary>Judges each of the paper's claims on each instance. An ordering counts only if its paired 95% interval excludes 0.</summary>
internal static class PaperClaims
{
    private const double MqeSlack = 0.01;
    private const double Close = 0.97;

    public static IReadOnlyList<Finding> Check(IReadOnlyList<ArmResult> arms)
    {
        var supporting = arms.Where(arm => arm.IsSupporting).ToList();
        var seeds = supporting.Select(arm => arm.Runs.Count).DefaultIfEmpty().Max();
        var instances = supporting
            .GroupBy(arm => arm.Setting)
            .Where(instance => instance.Count(arm => arm.Runs.Count == seeds) == 5)
            .Select(instance => instance.ToDictionary(arm => arm.Policy))
            .ToList();
        if (instances.Count == 0)
        {
            return [];
        }

        var worst = instances.ConvertAll(instance =>
            new[] { Exact, Overconfident, Underconfident }.Max(policy => instance[policy].Mqe.Mean)
        );
        var shares = instances.ConvertAll(instance => instance[Exact].MeanReward.Mean / instance[Augment].MeanReward.Mean);
        return
        [
            new(
                "MQE meets alpha under every predictor",
                Invariant($"mean MQE at most {Alpha + MqeSlack:F2} under all three"),
                worst.Count(mqe => mqe <= Alpha + MqeSlack),
                instances.Count,
                Invariant($"highest {worst.Max():F3}")
            ),
            Ordering("Augment-and-train misses more at the same rate", Augment, Exact, "MQE", run => run.Mqe),
            Ordering("An overconfident predictor probes more", Overconfident, Exact, "rate", run => run.ProbingRate),
            Ordering("An underconfident predictor probes less", Exact, Underconfident, "rate", run => run.ProbingRate),
            Ordering("OCSP earns more than random probing at the same rate", Exact, RandomProbing, "reward", run => run.MeanReward),
            new(
                "OCSP comes close to augment-and-train",
                Invariant($"at least {100 * Close:F0}% of its reward at the same rate"),
                shares.Count(share => share >= Close),
                instances.Count,
                Invariant($"mean {100 * shares.Average():F1}%, from {100 * shares.Min():F1}% to {100 * shares.Max():F1}%")
            ),
        ];

        Finding Ordering(string claim, string higher, string lower, string figure, Func<Evaluation.RunResult, double> value)
        {
            var gaps = instances.ConvertAll(instance =>
                Estimate.Of(instance[higher].Runs.Zip(instance[lower].Runs, (a, b) => value(a) - value(b)))
            );
            return new(
                claim,
                $"the paired 95% interval of the gap in {figure} is above 0",
                gaps.Count(gap => gap.Sign > 0),
                gaps.Count,
                Invariant($"mean gap {gaps.Average(gap => gap.Mean):+0.000;-0.000}; the reverse holds on {gaps.Count(gap => gap.Sign < 0)}")
            );
        }
    }
}
