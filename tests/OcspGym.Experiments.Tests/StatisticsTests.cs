using OcspGym.Evaluation;

namespace OcspGym.Experiments.Tests;

public class StatisticsTests
{
    [Fact]
    public void The_interval_is_Students()
    {
        // The standard error is sqrt(2.5 / 5), and t(4) at 97.5% is 2.776445.
        var estimate = Estimate.Of([1, 2, 3, 4, 5]);
        Assert.Equal(3, estimate.Mean);
        Assert.Equal(2.776445 * Math.Sqrt(0.5), estimate.HalfWidth.Value, 5);
        Assert.Equal((null, 0), (Estimate.Of([7]).HalfWidth, Estimate.Of([7]).Sign));
    }

    [Fact]
    public void Intervals_cover_the_truth_95_times_in_100()
    {
        var rng = new Rng(0);
        Assert.InRange(
            Enumerable.Range(0, 4000).Count(_ => Estimate.Of([rng.NextNormal(), rng.NextNormal(), rng.NextNormal()]).Sign != 0),
            160,
            240
        );
    }

    [Fact]
    public void Policies_are_blended_to_the_references_rate_and_paired_by_seed()
    {
        using var scenario = Scenario.Open("Ring-v0", options: new() { Ocsp = new() { Tolerance = 0.1 } });
        var results = new Experiment(
            scenario.Sweep(["ocsp", "random:rate=0.2+0.8", "periodic:every=8"], [0.3]),
            new() { Steps = 5000, Seeds = 4 }
        ).Run();
        var (comparison, arms) = (results.Comparison, results.Arms);
        var share = (arms[0].ProbingRate.Mean - arms[1].ProbingRate.Mean) / (arms[2].ProbingRate.Mean - arms[1].ProbingRate.Mean);
        double Blend(int seed, Func<RunResult, double> value) =>
            ((1 - share) * value(arms[1].Runs[seed])) + (share * value(arms[2].Runs[seed]));

        var random = comparison.Standings.Single(standing => standing.Policy == "random");
        var gain = Estimate.Of(Enumerable.Range(0, 4).Select(seed => Blend(seed, run => run.MeanReward) - arms[0].Runs[seed].MeanReward));
        Assert.Equal(arms[0].ProbingRate.Mean, random.ProbingRate.Mean, 12);
        Assert.Equal(gain.Mean, random.RewardDifference.Value.Mean, 12);
        Assert.Equal(gain.HalfWidth.Value, random.RewardDifference.Value.HalfWidth.Value, 12);
        Assert.Equal(
            Enumerable.Range(0, 4).Average(seed => Blend(seed, run => run.Missed) / Blend(seed, run => run.Outages)),
            random.Mqe.Mean,
            12
        );

        // No setting of periodic reaches that rate, and nothing is extrapolated.
        Assert.Equal(
            ("periodic", false, 0.125),
            (comparison.Standings[^1].Policy, comparison.Standings[^1].AtEqualRate, comparison.Standings[^1].ProbingRate.Mean)
        );
    }

    [Theory]
    [InlineData("Ring-v0", "ocsp earns the most.")]
    [InlineData("Ring-v0:states=1", "random is not clearly behind.")]
    public void The_verdict_claims_a_lead_only_where_there_is_one(string env, string words)
    {
        using var scenario = Scenario.Open(env);
        Assert.Contains(
            words,
            new Experiment(scenario.Sweep(["ocsp", "random"]), new() { Steps = 20_000, Seeds = 4 }).Run().Comparison.Verdict
        );
    }

    [Fact]
    public void Policies_meet_the_same_environment_seeds()
    {
        using var scenario = Scenario.Open("FrozenLake-v1");
        var arms = new Experiment(scenario.Sweep(["always", "periodic:every=1"]), new() { Steps = 2000, Seeds = 3 }).Run().Arms;
        Assert.Equal(arms[0].Runs.Select(run => run.MeanReturn), arms[1].Runs.Select(run => run.MeanReturn));
        Assert.Equal(3, arms[0].Runs.DistinctBy(run => run.MeanReturn).Count());
    }

    [Theory]
    [InlineData("FrozenLake8x8-v1")]
    [InlineData("Taxi-v4:is_rainy=true")]
    public void OCSP_meets_alpha_on_Gymnasiums_grids(string env)
    {
        using var scenario = Scenario.Open(env);
        var result = scenario.Arm().Run(new());
        Assert.InRange(result.Mqe.Mean, 0.27, 0.32);
        Assert.All(result.Runs, run => Assert.True(run.Mqe <= run.Certificate.Value.MqeAtMost && run.Mqe <= run.Bound));
    }

    [Fact]
    public void The_papers_claims_are_counted_by_instance()
    {
        var results = PaperExperiment.Create(new() { Steps = 20_000, Seeds = 4 }, instances: 3).Run();
        double Rate(string policy, int instance) =>
            results.Arms.Single(arm => arm.Policy == policy && arm.Setting == $"instance={instance}").ProbingRate.Mean;

        Assert.Empty(results.Failures);
        Assert.Equal(Enumerable.Repeat(3, 6), results.Findings.Select(finding => finding.Instances));
        Assert.Equal(3, results.Findings.Single(finding => finding.Claim.Contains("random")).Holds);
        Assert.All([0, 1, 2], instance => Assert.Equal(Rate("OCSP, exact", instance), Rate("augment-and-train", instance), 0.025));
        var lower = Enumerable.Range(0, 3).Count(instance => Rate("OCSP, underconfident", instance) < Rate("OCSP, exact", instance));
        Assert.InRange(results.Findings.Single(finding => finding.Claim.Contains("underconfident")).Holds, 1, lower);
    }
}
