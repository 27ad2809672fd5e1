using OcspGym.Agents.Tabular;
using OcspGym.Environments;
using OcspGym.Models;
using OcspGym.Wrappers;

namespace OcspGym.Tests.Agents;

public class TabularTrainingTests
{
    private static readonly FiniteMdp Endless = new FiniteMdpBuilder(1, 1).Add(0, 0, 0, 1, reward: 1).Build();

    [Fact]
    public void Value_iteration_solves_the_forest()
    {
        var forest = new FiniteMdpBuilder(3, 2);
        for (var age = 0; age < 3; age++)
        {
            var waiting = age == 2 ? 4 : 0;
            forest.Add(age, 0, 0, 0.1, waiting).Add(age, 0, Math.Min(age + 1, 2), 0.9, waiting).Add(age, 1, 0, 1, reward: age);
        }

        var q = ValueIteration.Solve(forest.Build(), 0.9);
        Assert.Equal([26.244, 29.484, 33.484], Enumerable.Range(0, 3).Select(state => Math.Round(q.Values(state).Max(), 8)));
    }

    [Fact]
    public void Discount_1_works_where_episodes_end()
    {
        using var cliff = Gym.Make<int>("CliffWalking-v1");
        Assert.Equal(-13, ValueIteration.Solve(cliff.Model, 1).Values(36).Max(), 9);
        Assert.Equal(-13, QLearning.Train(cliff, new() { Gamma = 1, Steps = 300_000 }).Values(36).Max(), 2);
    }

    [Fact]
    public void Discount_1_is_refused_where_values_diverge()
    {
        Assert.Contains("diverge", Assert.Throws<InvalidInputException>(() => ValueIteration.Solve(Endless, 1)).Message);
        Assert.Contains(
            "diverge",
            Assert.Throws<InvalidInputException>(() => QLearning.Train(new MdpEnv(Endless), new() { Gamma = 1, Steps = 100 })).Message
        );
    }

    [Fact]
    public void Truncation_bootstraps_and_termination_does_not()
    {
        var options = new QLearningOptions { Gamma = 0.9, Steps = 20_000 };
        var ending = new FiniteMdpBuilder(1, 1).Add(0, 0, 0, 1, reward: 1, terminated: true).Build();
        Assert.Equal(10, QLearning.Train(new TimeLimit<int, int>(new MdpEnv(Endless), 1), options)[0][0], 6);
        Assert.Equal(1, QLearning.Train(new MdpEnv(ending), options)[0][0], 6);
    }

    [Fact]
    public void A_transition_across_a_reset_is_not_learned_from()
    {
        // Cut off on entering state 1, which is worth nothing. Bootstrapping from the reset state would give 10.
        var model = new FiniteMdpBuilder(2, 1) { Initial = [1, 0] }
            .Add(0, 0, 1, 1, reward: 1)
            .Add(1, 0, 1, 1)
            .Build();
        Assert.Equal(1, QLearning.Train(new TimeLimit<int, int>(new MdpEnv(model), 1), new() { Gamma = 0.9, Steps = 20_000 })[0][0], 6);
    }

    [Theory]
    [InlineData("a")]
    [InlineData("b")]
    [InlineData("c")]
    public void Q_learning_at_its_defaults_nears_the_optimal_agent(string name)
    {
        var (model, optimal, _, _) = Worlds.ReferenceRing(name);
        double Reward(QTable agent) => agent.WithPeriodicProbing(Predictors.FromModel(model), 1, 0.1).Mean(model, seeds: 5).Reward;
        Assert.InRange(Reward(QLearning.Train(new MdpEnv(model))) / Reward(optimal), 0.98, 1.03);
    }
}
