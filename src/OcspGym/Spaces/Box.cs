namespace OcspGym.Spaces;

/// <summary>Vectors of floats between two bounds, which may be infinite.</summary>
public sealed class Box : Space<FloatVector>
{
    /// <summary>Creates the space.</summary>
    public Box(FloatVector low, FloatVector high)
    {
        Require.That(low.Count == high.Count && low.Zip(high).All(pair => pair.First <= pair.Second), $"A Box needs bounds of one length with low ≤ high, but got {low} and {high}.");
        (Low, High) = (low, high);
    }

    /// <summary>The lower bounds.</summary>
    public FloatVector Low { get; }

    /// <summary>The upper bounds.</summary>
    public FloatVector High { get; }

    /// <inheritdoc/>
    public override int FlatSize => Low.Count;

    /// <inheritdoc/>
    public override FloatVector Sample() => Low.Zip(High, (low, high) => (float)Rng.NextUniform(low, high)).ToArray();

    /// <inheritdoc/>
    public override bool Contains(FloatVector value) => value.Count == FlatSize && Enumerable.Range(0, FlatSize).All(i => value[i] >= Low[i] && value[i] <= High[i]);

    /// <inheritdoc/>
    public override void Flatten(FloatVector value, Span<float> destination)
    {
        Require.That(value.Count == FlatSize, $"Expected {FlatSize} values, but got {value.Count}: {value}.");
        value.AsSpan().CopyTo(destination);
    }

    /// <inheritdoc/>
    public override string ToString() => $"Box({Low}, {High})";
}
