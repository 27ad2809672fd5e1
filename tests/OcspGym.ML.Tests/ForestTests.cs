using CsCheck;

namespace OcspGym.ML.Tests;

public class ForestTests
{
    [Fact]
    public void The_table_gives_the_bits_of_walking_each_tree() =>
        Gen.Select(Gen.Int[0, 10_000], Gen.Int[1, 34], Gen.Int[1, 9])
            .Sample(
                (seed, leaves, count) =>
                {
                    // Values fall on the thresholds, and some are not numbers.
                    var rng = new Rng(seed);
                    float[] thresholds = [0, .. Enumerable.Range(1, count - 1).Select(_ => (float)rng.NextNormal())];
                    float[] values = [.. thresholds, -0f, -9, 0.1f, float.NaN, float.PositiveInfinity];
                    Trees[] sums =
                    [
                        RandomTrees(rng, leaves, thresholds, 1 + rng.NextInt(20)),
                        Trees.Constant(3),
                        RandomTrees(rng, leaves, thresholds, 8),
                    ];
                    var (forest, results) = (new Forest(sums), new double[sums.Length]);
                    Assert.Equal(leaves is > 1 and <= 32, forest.HasTable);
                    for (var i = 0; i < 10; i++)
                    {
                        float[] features = [.. Enumerable.Range(0, 3).Select(_ => values[rng.NextInt(values.Length)])];
                        forest.Evaluate(features, results);
                        Assert.Equal(sums.Select(sum => sum.Evaluate(features)), results);
                    }
                },
                seed: "0000000000000",
                iter: 300,
                threads: 1
            );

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
        foreach (var count in new[] { 2, 16 })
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

    private static Trees RandomTrees(Rng rng, int leaves, float[] thresholds, int trees)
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

        int[] roots = [Grow(leaves), .. Enumerable.Range(1, trees - 1).Select(_ => Grow(1 + rng.NextInt(leaves)))];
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
