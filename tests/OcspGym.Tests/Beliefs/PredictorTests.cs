using OcspGym.Beliefs;
using OcspGym.Models;

namespace OcspGym.Tests.Beliefs;

public class PredictorTests
{
    // From 0: to 1 with 0.1, to 2 with 0.3, and an end with 0.6. From 1 the episode surely ends.
    private static readonly FiniteMdp Risky = new FiniteMdpBuilder(4, 1)
        .Add(0, 0, 1, 0.1)
        .Add(0, 0, 2, 0.3)
        .Add(0, 0, 3, 0.6)
        .Add(1, 0, 3, 1)
        .Add(2, 0, 2, 1)
        .AddTerminal(3)
        .Build();

    [Theory]
    [InlineData(false, 1e-12)]
    [InlineData(true, 0.02)]
    public void The_belief_is_conditioned_on_survival_and_never_empty(bool particles, double slack)
    {
        var predictor = particles ? Predictors.Particles(Risky, 20_000) : Predictors.FromModel(Risky);
        predictor.Reset(0);
        Assert.Equal(0.25, After(predictor, 0, 1), slack);
        Assert.Equal(0, After(predictor, 0, 3));
        Assert.Equal(1, After(predictor, 1, 1), 12);
    }

    [Fact]
    public void Two_probes_in_a_row_are_a_sample_and_nothing_else_is()
    {
        var predictor = Predictors.Learned(4, 1, new() { Prior = Risky, PriorWeight = 5 });
        predictor.BeginEpisode(0);
        predictor.Advance(0);
        predictor.Collapse(1);

        // Across a blind step, and across a reset.
        predictor.BeginEpisode(0);
        predictor.Advance(0);
        predictor.Advance(0);
        predictor.Collapse(2);
        predictor.BeginEpisode(0);
        predictor.Advance(0);
        predictor.BeginEpisode(2);

        Assert.Equal((1 + (5 * 0.1)) / (1 + (5 * 0.4)), After(predictor, 0, 1), 12);
        predictor.Reset(0);
        Assert.Equal(0.25, After(predictor, 0, 1), 12);
    }

    [Theory]
    [InlineData(0, 0.5)]
    [InlineData(0.1, 1)]
    public void Forgetting_follows_a_change(double forgetting, double expected)
    {
        var predictor = Predictors.Learned(3, 1, new() { Forgetting = forgetting });
        for (var i = 0; i < 200; i++)
        {
            After(predictor, 0, 0);
            predictor.Collapse(i < 100 ? 1 : 2);
        }

        Assert.Equal(expected, After(predictor, 0, 2), 0.005);
    }

    [Fact]
    public void From_nothing_the_learned_predictor_nears_the_exact_one()
    {
        var pairs = Enumerable
            .Range(0, 16)
            .Select(Worlds.SolvedRing)
            .Select(ring =>
                (
                    Exact: ring.Agent.WithOcsp(Predictors.FromModel(ring.Model), Worlds.RingOptions).Mean(ring.Model, seeds: 2),
                    Learned: ring.Agent.WithOcsp(Predictors.Learned(30, 4), Worlds.RingOptions).Mean(ring.Model, seeds: 2)
                )
            )
            .ToList();
        TestContext.Current.TestOutputHelper.WriteLine(
            string.Join('\n', pairs.Select(pair => $"{pair.Learned.Rate - pair.Exact.Rate} {pair.Learned.Reward / pair.Exact.Reward}"))
        );
        Assert.InRange(pairs.Average(pair => Math.Abs(pair.Learned.Rate - pair.Exact.Rate)), 0, 0.03);
        Assert.InRange(pairs.Average(pair => Math.Abs((pair.Learned.Reward / pair.Exact.Reward) - 1)), 0, 0.01);
    }

    [Fact]
    public void Particles_are_evaluated_in_one_batch_and_leave_the_environments_stream_alone()
    {
        using var env = Gym.Make<FloatVector>("CartPole-v1:force_noise=5");
        using var twin = Gym.Make<FloatVector>("CartPole-v1:force_noise=5");
        var agent = new CountingAgent();
        var trace = agent.WithOcsp(env.Predictor(), new() { Tolerance = 0.01 }).Trace(env, 60);

        Assert.Equal(Enumerable.Repeat(16, 59), agent.Batches);
        var state = twin.Reset(0).Observation;
        foreach (var step in trace)
        {
            Assert.Equal(state, step.State);
            state = twin.Step(step.Action).Observation;
        }
    }

    private static double After(Predictor<int> predictor, int from, int state)
    {
        predictor.BeginEpisode(from);
        predictor.Advance(0);
        var weights = predictor.Belief.Weights.ToArray();
        return predictor.Belief.States.ToArray().Zip(weights).Where(pair => pair.First == state).Sum(pair => pair.Second) / weights.Sum();
    }

    private sealed class CountingAgent : IValueAgent<FloatVector>
    {
        public List<int> Batches { get; } = [];

        public int ActionCount => 2;

        public void GetValues(FloatVector state, Span<double> values) => (values[0], values[1]) = (0, state[2] + state[3]);

        public void GetBatchValues(ReadOnlySpan<FloatVector> states, Span<double> values)
        {
            Batches.Add(states.Length);
            for (var i = 0; i < states.Length; i++)
            {
                GetValues(states[i], values[(2 * i)..]);
            }
        }
    }
}
