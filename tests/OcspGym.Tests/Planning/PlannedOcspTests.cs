using OcspGym.Agents.AugmentAndTrain;
using OcspGym.Agents.Tabular;
using OcspGym.Environments;
using OcspGym.Planning;
using OcspGym.Probing;

namespace OcspGym.Tests.Planning;

public class PlannedOcspTests
{
    [Fact]
    public void It_earns_99_percent_of_exact_augment_and_train_at_the_same_rate()
    {
        var shares = new List<double>();
        foreach (var (model, agent) in Enumerable.Range(0, 16).Select(Worlds.SolvedRing))
        {
            var planned = agent
                .WithPlannedOcsp(PlanLadder.Solve(agent, model, Worlds.RingOptions), Worlds.RingOptions)
                .Mean(model, seeds: 8);
            var baseline = AugmentedPolicy.Train(new MdpEnv(model), new() { Rate = planned.Rate });
            var augmented = agent.WithAugmentedPolicy(Predictors.FromModel(model), baseline, 0.1).Mean(model, seeds: 8);
            Assert.True(baseline.IsExact);
            Assert.Equal(planned.Rate, augmented.Rate, 0.005);
            Assert.InRange(planned.Mqe, 0.28, 0.31);
            shares.Add(planned.Reward / augmented.Reward);
        }

        TestContext.Current.TestOutputHelper.WriteLine($"{shares.Average()} {shares.Min()}");
        Assert.InRange(shares.Average(), 0.99, 1.005);
    }

    [Theory]
    [InlineData("Ring-v0", 0.1)]
    [InlineData("FrozenLake-v1", 0.02)]
    public void With_learned_values_every_probed_action_stays_within_the_tolerance(string id, double tolerance)
    {
        using var env = Gym.Make<int>(id);
        var (agent, options) = (QLearning.Train(env, new() { Steps = 200_000 }), new OcspOptions { Tolerance = tolerance });
        var trace = agent.WithPlannedOcsp(PlanLadder.Solve(agent, env.Model, options), options).Trace(env, 100_000);

        Assert.All(trace.Where(step => step.Decision.Probe), step =>
            Assert.InRange(agent.Values(step.State).Max() - agent[step.State][step.Action], 0, tolerance)
        );
        Assert.All(trace.Where(step => step.Decision.Proposal.Threshold <= 0), step => Assert.True(step.Decision.Probe));
        Assert.InRange((double)trace.Count(step => step.Outage && !step.Decision.Probe) / trace.Count(step => step.Outage), 0.26, 0.33);
    }

    [Fact]
    public void Plans_keep_clear_of_forbidden_actions()
    {
        var model = Worlds.Random(3, states: 12, actions: 3);
        var values = ValueIteration.Solve(model);
        var agent = ValueAgent.From<int>(
            3,
            (state, action) => state % 6 == action ? double.NegativeInfinity : values[state][action],
            isFixed: true
        );
        var trace = agent
            .WithPlannedOcsp(PlanLadder.Solve(agent, model, Worlds.RingOptions), Worlds.RingOptions)
            .Trace(new MdpEnv(model), 20_000);
        Assert.DoesNotContain(trace, step => step.State % 6 == step.Action);
        Assert.InRange(trace.Count(step => !step.Decision.Probe), 2000, 20_000);
    }

    [Fact]
    public void Plans_refuse_another_agent_or_tolerance()
    {
        var (model, agent) = Worlds.SolvedRing(0);
        var ladder = PlanLadder.Solve(agent, model, Worlds.RingOptions);
        Assert.Throws<InvalidInputException>(() => Worlds.SolvedRing(1).Agent.WithPlannedOcsp(ladder, Worlds.RingOptions));
        Assert.Throws<InvalidInputException>(() => agent.WithPlannedOcsp(ladder, new() { Tolerance = 0.2 }));
        Assert.Throws<InvalidInputException>(() => PlanLadder.Solve(agent.Unfixed(), model, Worlds.RingOptions));
    }
}
