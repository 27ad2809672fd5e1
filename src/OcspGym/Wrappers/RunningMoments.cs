namespace OcspGym.Wrappers;

/// <summary>The mean and variance of a stream of vectors, by Welford's method. They start at 0 and 1 with a weight of 0.0001, as in Gymnasium.</summary>
public sealed class RunningMoments
{
    private readonly double[] _mean;
    private readonly double[] _variance;

    internal RunningMoments(int size) => (_mean, _variance) = (new double[size], [.. Enumerable.Repeat(1.0, size)]);

    /// <summary>Each element's mean.</summary>
    public IReadOnlyList<double> Mean => [.. _mean];

    /// <summary>Each element's variance.</summary>
    public IReadOnlyList<double> Variance => [.. _variance];

    /// <summary>The weight of all that has been seen.</summary>
    public double Count { get; private set; } = 1e-4;

    /// <summary>Whether new values are left out, as they should be while an agent is evaluated. False by default.</summary>
    public bool Frozen { get; set; }

    /// <summary>Takes over statistics from elsewhere, such as those that an agent was trained with.</summary>
    public void Restore(IReadOnlyList<double> mean, IReadOnlyList<double> variance, double count)
    {
        Require.That(
            mean.Count == _mean.Length && variance.Count == _mean.Length,
            $"Expected {_mean.Length} means and variances, but got {mean.Count} and {variance.Count}."
        );
        Require.That(
            mean.All(double.IsFinite) && variance.All(value => value >= 0 && double.IsFinite(value)),
            $"Means must be finite, and variances finite and 0 or more."
        );
        Require.Positive(count, "The count");
        mean.ToArray().CopyTo(_mean, 0);
        variance.ToArray().CopyTo(_variance, 0);
        Count = count;
    }

    internal void Add<T>(params ReadOnlySpan<T> values)
        where T : System.Numerics.INumberBase<T>
    {
        if (Frozen)
        {
            return;
        }

        var share = 1 / ++Count;
        for (var i = 0; i < _mean.Length; i++)
        {
            var gap = double.CreateTruncating(values[i]) - _mean[i];
            _mean[i] += share * gap;
            _variance[i] = (1 - share) * (_variance[i] + (share * gap * gap));
        }
    }

    internal double Centre(int index, double value) => value - _mean[index];

    internal double Scale(int index, double value, double epsilon) => value / Math.Sqrt(_variance[index] + epsilon);
}
