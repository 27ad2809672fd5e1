namespace OcspGym.Agents.Torch.Tests;

public class QLearnerTests
{
    // One input, which is 0, and no hidden layer: the values are the two biases.
    private static readonly int[] Widths = [1, 2];

    [Theory]
    [InlineData(0.5f, 0.125)]
    [InlineData(10f, 9.5)]
    public void The_loss_is_Hubers(float reward, double loss)
    {
        using var learner = new QLearner(Widths, [0, 0, 0, 0], new());
        Assert.Equal(loss, learner.Update(One(0, reward, 0), 0.1), 1e-6);
    }

    [Theory]
    [InlineData(100, 0.0)]
    [InlineData(1, 1.0)]
    public void The_online_network_chooses_and_the_target_network_values(int targetUpdateEvery, double target)
    {
        // Adam's first step is as long as its rate, so the online values go from (0.25, 0) to (0.25, 1).
        using var learner = new QLearner(Widths, [0, 0, 0.25f, 0], new() { TargetUpdateEvery = targetUpdateEvery });
        learner.Update(One(1, 5, 0), 1);
        Assert.Equal(1, learner.Weights[3], 1e-6);
        Assert.Equal(Math.Pow(target - 0.25, 2) / 2, learner.Update(One(0, 0, 1), 1), 1e-6);
    }

    [Fact]
    public void Gradients_are_clipped()
    {
        // A gradient as small as Adam's epsilon, 1e-8, gives half a step.
        using var learner = new QLearner(Widths, [0, 0, 0, 0], new() { MaxGradientNorm = 1e-8 });
        learner.Update(One(0, 5, 0), 1);
        Assert.Equal(0.5, learner.Weights[2], 1e-3);
    }

    [Fact]
    public void Adam_follows_its_definition()
    {
        var (adam, weights, rng) = (new Adam(37), new float[37], new Rng(0));
        var (expected, m, v) = (new double[37], new double[37], new double[37]);
        for (var t = 1; t <= 200; t++)
        {
            var gradient = Array.ConvertAll(weights, _ => (float)rng.NextNormal());
            adam.Step(weights, gradient, 0.01);
            foreach (var (i, g) in gradient.Index())
            {
                (m[i], v[i]) = ((0.9 * m[i]) + (0.1 * g), (0.999 * v[i]) + (0.001 * g * g));
                expected[i] -= 0.01 * m[i] / (1 - Math.Pow(0.9, t)) / (Math.Sqrt(v[i] / (1 - Math.Pow(0.999, t))) + 1e-8);
            }
        }

        Assert.All(expected.Zip(weights), pair => Assert.Equal(pair.First, pair.Second, 1e-5));
    }

    private static Batch One(int action, float reward, float discount)
    {
        var batch = new Batch(1, 1);
        (batch.Actions[0], batch.Returns[0], batch.Discounts[0]) = (action, reward, discount);
        return batch;
    }
}
