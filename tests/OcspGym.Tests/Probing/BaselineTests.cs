using OcspGym.Environments;

namespace OcspGym.Tests.Probing;

public class BaselineTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(4)]
    public void Periodic_probing_keeps_its_period(int every)
    {
        var (model, agent) = Worlds.SolvedRing(0);
        var trace = agent.WithPeriodicProbing(Predictors.FromModel(model), every, 0.1).Trace(new MdpEnv(model), 500);
        Assert.All(trace, step => Assert.Equal(step.Step % every == 0, step.Decision.Probe));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.4)]
    [InlineData(1)]
    public void Random_probing_misses_the_share_that_it_does_not_probe(double rate)
    {
        var (model, agent) = Worlds.SolvedRing(0);
        var run = agent.WithRandomProbing(Predictors.FromModel(model), rate, 0.1).Run(model, 50_000);
        Assert.Equal(1 - rate, run.Mqe, 0.015);
        Assert.True(run.Outages > 5000 && run.Bound is null && run.Certificate is null);
    }

    [Theory]
    [InlineData(0.29, true)]
    [InlineData(0.31, false)]
    public void Act_then_measure_probes_when_the_expected_regret_reaches_the_cost(double cost, bool probes)
    {
        var policy = Worlds.Matching.WithActThenMeasure(new ScriptedPredictor(() => 0.3), cost, 0.1);
        policy.Decide();
        policy.Observe(0);
        Assert.Equal(probes, policy.Decide().Probe);
    }
}
