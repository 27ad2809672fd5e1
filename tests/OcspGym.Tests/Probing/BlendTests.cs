using System.Text.Json.Nodes;
using OcspGym.Beliefs;
using OcspGym.Environments;
using OcspGym.Evaluation;
using OcspGym.Probing;

namespace OcspGym.Tests.Probing;

public class BlendTests
{
    private static readonly AdaptiveOptions Budget = new() { Tolerance = 0.1, Target = Target.Rate(0.1) };

    [Theory]
    [InlineData(1)]
    [InlineData(4)]
    public void It_orders_steps_by_regret_and_age_together(double power)
    {
        var rng = new Rng(0);
        (double Regret, int Age)[] steps = [.. Enumerable.Range(0, 200).Select(_ => (5 * rng.NextDouble(), 1 + rng.NextInt(30)))];

        Assert.Equal(
            steps.OrderBy(step => ((step.Regret / 0.7) + 1) * Math.Pow(step.Age, power)),
            steps.OrderBy(step => ProbeScore.OfBlend(step.Regret, 0.7, step.Age, power))
        );
    }

    [Fact]
    public void It_is_the_default_for_a_budget_unless_the_belief_is_exact()
    {
        var (model, agent) = Worlds.SolvedRing(0);
        (string, double) Settings(Predictor<int> predictor, AdaptiveOptions options) =>
            JsonNode.Parse(agent.WithAdaptiveOcsp(predictor, options).Snapshot())["settings"] is var saved
                ? ((string)saved["score"], (double)saved["floor"])
                : default;

        Assert.Equal(("regret", 0.01), Settings(Predictors.FromModel(model), Budget));
        Assert.Equal(("blend", 0.002), Settings(Predictors.Particles(model), Budget));
        Assert.Equal(("blend", 0.01), Settings(Predictors.LastState<int>(), Budget with { Floor = 0.01 }));
        Assert.Equal(("blend", 0.01), Settings(Predictors.LastState<int>(), Budget with { Target = Target.Fill }));
        Assert.Equal(("regret", 0.01), Settings(Predictors.LastState<int>(), Budget with { Score = ProbeScore.Regret }));
        Assert.Equal(("outage", 0.01), Settings(Predictors.LastState<int>(), Budget with { Target = Target.Mqe(0.3) }));
    }

    [Fact]
    public void It_keeps_the_guarantee_with_a_useless_predictor()
    {
        var (model, agent) = Worlds.SolvedRing(0);
        var policy = agent.WithAdaptiveOcsp(Predictors.LastState<int>(), new() { Tolerance = 0.1, Score = ProbeScore.Blend });
        var runs = Enumerable.Range(0, 20).Select(seed => new MdpEnv(model).WithProbing().Evaluate(policy, 20_000, seed)).ToList();

        Assert.Equal(0.3, runs.Average(run => run.Mqe), 0.02);
        Assert.All(runs, run => Assert.InRange(run.Certificate.Value.MqeAtMost, run.Mqe, 0.5));
    }

    [Fact]
    public void Under_a_tight_budget_it_stays_with_a_timer_where_regret_alone_falls_behind()
    {
        // A rule that balances the pole, with values that say little of the danger.
        using var env = Gym.Make<FloatVector>("CartPole-v1:force_noise=5");
        var agent = ValueAgent.From<FloatVector>(2, (s, action) => action * Math.Tanh((0.5 * s[0]) + s[1] + (15 * s[2]) + (3 * s[3])));
        RunResult Run(ProbingPolicy<FloatVector, int> policy) => env.WithProbing().Evaluate(policy, 100_000, seed: 0);

        var timer = Run(agent.Guide(env.Predictor(), 0.1).WithPeriodicProbing(8));
        var budget = Budget with { Target = Target.Rate(timer.ProbingRate) };
        var blend = Run(agent.WithAdaptiveOcsp(env.Predictor(), budget));
        var regret = Run(agent.WithAdaptiveOcsp(env.Predictor(), budget with { Score = ProbeScore.Regret }));

        Assert.Equal(timer.ProbingRate, blend.ProbingRate, 0.001);
        Assert.InRange(blend.MeanReturn.Value, 0.9 * timer.MeanReturn.Value, 500);
        Assert.InRange(regret.MeanReturn.Value, 0, 0.9 * blend.MeanReturn.Value);
        Assert.InRange(blend.Mqe, 0, timer.Mqe + 0.005);
    }
}
