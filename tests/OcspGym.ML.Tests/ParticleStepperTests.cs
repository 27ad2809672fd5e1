using CsCheck;

namespace OcspGym.ML.Tests;

public class ParticleStepperTests
{
    [Fact]
    public void Trees_in_lanes_give_the_bits_of_walking_them() =>
        Gen.Select(Gen.Int[0, 10_000], Gen.Int[1, 32], Gen.Int[1, TreeLanes.Width])
            .Sample(
                (seed, leaves, count) =>
                {
                    // Values fall on the thresholds, and some are not numbers.
                    float[] values = [-1, 0, 0.5f, 1, float.NaN, float.PositiveInfinity];
                    var rng = new Rng(seed);
                    var trees = RandomTrees(rng, leaves, values[..4]);
                    float[] columns = [.. Enumerable.Range(0, 3 * TreeLanes.Width).Select(_ => values[rng.NextInt(values.Length)])];
                    var sums = new double[count];
                    TreeLanes.Of(trees).Evaluate(columns, sums);
                    Assert.Equal(sums.Select((_, row) => trees.Evaluate([.. columns.Skip(row).Where((_, i) => i % TreeLanes.Width == 0)])), sums);
                },
                seed: "0000000000000",
                iter: 500,
                threads: 1
            );

    [Fact]
    public void A_tree_of_more_leaves_than_a_lane_has_bits_is_left_to_be_walked() => Assert.Null(TreeLanes.Of(RandomTrees(new(0), 33, [0])));

    [Fact]
    public void Stepping_states_together_makes_the_draws_of_stepping_each()
    {
        var options = new DynamicsOptions { Steps = 2_000, MaxTrees = 10 };
        using var cartPole = Gym.Make<FloatVector>("CartPole-v1:force_noise=5");
        using var pendulum = Gym.Make<FloatVector, FloatVector>("Pendulum-v1:force_noise=1");
        Assert.InRange(Compare(LearnedDynamics.Train(cartPole, options: options), [0, 0, 0.1f, 0], 0), 1, int.MaxValue);
        Assert.Equal(0, Compare(LearnedContinuousDynamics.Train(pendulum, options: options), [0.6f, 0.8f, 1], [0.5f]));
    }

    // Gives the number of terminations.
    private static int Compare<TAction>(ISimulator<FloatVector, TAction> dynamics, FloatVector start, TAction action)
    {
        var (together, each, endings) = (new Rng(1), new Rng(1), 0);
        foreach (var count in new[] { 2, 3, 16, 37 })
        {
            var (states, terminated) = (Enumerable.Repeat(start, count).ToArray(), new bool[count]);
            for (var step = 0; step < 8; step++)
            {
                var expected = Array.ConvertAll(states, state => dynamics.Step(state, action, each));
                dynamics.StepAll(states, action, together, terminated);
                Assert.Equal(expected, states.Zip(terminated));
                endings += terminated.Count(ended => ended);
            }
        }

        return endings;
    }

    private static Trees RandomTrees(Rng rng, int leaves, float[] thresholds)
    {
        var (below, above, values) = (new List<int>(), new List<int>(), new List<double>());
        int Grow(int count)
        {
            if (count == 1)
            {
                values.Add(rng.NextNormal());
                return -values.Count;
            }

            var (node, left) = (below.Count, 1 + rng.NextInt(count - 1));
            below.Add(0);
            above.Add(0);
            below[node] = Grow(left);
            above[node] = Grow(count - left);
            return node;
        }

        int[] roots = [Grow(leaves), Grow(1 + rng.NextInt(leaves)), Grow(leaves)];
        return new(
            0.25,
            roots,
            [.. below.Select(_ => rng.NextInt(3))],
            [.. below.Select(_ => thresholds[rng.NextInt(thresholds.Length)])],
            [.. below],
            [.. above],
            [.. values]
        );
    }
}
