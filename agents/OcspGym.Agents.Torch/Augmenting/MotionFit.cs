using OcspGym.Agents.Neural;
using static TorchSharp.torch;

namespace OcspGym.Agents.Torch;

/// <summary>Fits a linear law of motion for each control, by least squares on random play.</summary>
internal static class MotionFit
{
    private const int Steps = 5_000;
    private const int Stream = 103;

    // The slopes of the change shrink towards 0, as if this many steps had shown no change.
    private const double Ridge = 1e-2;

    /// <summary>Null where the state is too large.</summary>
    public static LinearMotion? Of(FlatEnv env, long seed, CancellationToken cancellationToken)
    {
        var size = env.Observation.Length;
        if (size > LinearMotion.LargestState)
        {
            return null;
        }

        var steps = Play(env, new(seed, Stream), cancellationToken);
        var columns = Enumerable.Range(0, size).Select(i => steps.ConvertAll(step => (double)step.From[i])).ToArray();
        var means = Array.ConvertAll(columns, column => column.Average());
        var ranges = Array.ConvertAll(columns, column => column.Max() - column.Min() is > 0 and var range ? range : 1);
        var byControl = steps.Where(step => !step.Terminated).ToLookup(step => step.Control);

        // A trained agent goes further than random play does, but a long blind run must not grow without bound.
        float[] Bounds(int side) => [.. means.Zip(ranges, (mean, range) => (float)(mean + (10 * side * range)))];
        TorchBackEnd.Load();
        return new(
            [.. Enumerable.Range(0, env.ActionCount).SelectMany(control => Law(byControl[control], means, ranges))],
            Bounds(-1),
            Bounds(1)
        );
    }

    private static List<Step> Play(FlatEnv env, Rng rng, CancellationToken cancellationToken)
    {
        var steps = new List<Step>();
        for (var done = true; steps.Count < Steps;)
        {
            cancellationToken.ThrowIfCancellationRequested();
            if (done)
            {
                env.Reset(rng.NextInt(int.MaxValue));
            }

            var (from, control) = (env.Observation.ToArray(), rng.NextInt(env.ActionCount));
            (_, var terminated, done) = env.Step(control);
            steps.Add(new(from, control, [.. env.Observation], terminated));
        }

        return steps;
    }

    private static IEnumerable<float> Law(IEnumerable<Step> steps, double[] means, double[] ranges)
    {
        var size = means.Length;
        var (gram, moments) = (new double[size + 1, size + 1], new double[size + 1, size]);
        foreach (var step in steps)
        {
            double[] inputs = [.. step.From.Select((value, i) => (value - means[i]) / ranges[i]), 1];
            for (var i = 0; i <= size; i++)
            {
                for (var j = 0; j <= size; j++)
                {
                    gram[i, j] += inputs[i] * inputs[j];
                }

                for (var j = 0; j < size; j++)
                {
                    moments[i, j] += inputs[i] * (step.To[j] - step.From[j]);
                }
            }
        }

        for (var i = 0; i <= size; i++)
        {
            gram[i, i] += Ridge;
        }

        using var scope = NewDisposeScope();
        var change = linalg.solve(tensor(gram), tensor(moments)).contiguous().data<double>().ToArray();
        return Enumerable
            .Range(0, size)
            .SelectMany(output =>
            {
                var slopes = Enumerable.Range(0, size).Select(i => change[(i * size) + output] / ranges[i]).ToArray();
                var intercept = change[(size * size) + output] - slopes.Zip(means, (slope, mean) => slope * mean).Sum();
                slopes[output]++;
                return slopes.Append(intercept).Select(value => (float)value);
            });
    }

    private readonly record struct Step(float[] From, int Control, float[] To, bool Terminated);
}
