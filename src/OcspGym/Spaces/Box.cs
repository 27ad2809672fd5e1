namespace OcspGym.Spaces;

/// <summary>Arrays of floats between two bounds, which may be infinite. A value holds its elements in row-major order.</summary>
public sealed class Box : Space<FloatVector>
{
    /// <summary>Creates the space with bounds for each element. Without a shape it has one dimension.</summary>
    public Box(FloatVector low, FloatVector high, params IReadOnlyList<int> shape)
    {
        Require.That(
            low.Count == high.Count && low.Zip(high).All(pair => pair.First <= pair.Second),
            $"A Box needs bounds of one length with low ≤ high, but got {low} and {high}."
        );
        Require.That(
            !low.Contains(float.PositiveInfinity) && !high.Contains(float.NegativeInfinity),
            $"A Box from {low} to {high} holds no finite value."
        );
        Require.That(
            shape.Count == 0 || Size(shape) == low.Count,
            $"A Box of shape ({string.Join(", ", shape)}) needs {Size(shape)} bounds, but got {low.Count}."
        );
        (Low, High, Shape) = (low, high, shape.Count == 0 ? [low.Count] : [.. shape]);
    }

    /// <summary>Creates the space with the same bounds for every element. Without a shape it has one element.</summary>
    public Box(float low, float high, params IReadOnlyList<int> shape)
        : this(Enumerable.Repeat(low, Size(shape)).ToArray(), Enumerable.Repeat(high, Size(shape)).ToArray(), shape) { }

    /// <summary>The lower bounds.</summary>
    public FloatVector Low { get; }

    /// <summary>The upper bounds.</summary>
    public FloatVector High { get; }

    /// <summary>The length of each dimension.</summary>
    public IReadOnlyList<int> Shape { get; }

    /// <summary>Whether every bound is finite.</summary>
    public bool IsBounded => Low.All(float.IsFinite) && High.All(float.IsFinite);

    /// <inheritdoc/>
    public override int FlatSize => Low.Count;

    /// <summary>The NumPy type of a Python environment's values, in which an agent there expects them back.</summary>
    internal string? DataType { get; init; }

    /// <summary>Draws each element: normal without bounds, exponential from a single bound, uniform between two.</summary>
    public override FloatVector Sample()
    {
        // Gymnasium draws all the elements of one kind before the next kind.
        var sample = new float[FlatSize];
        foreach (var i in Enumerable.Range(0, FlatSize).OrderBy(Kind))
        {
            sample[i] = (float)(
                Kind(i) switch
                {
                    0 => Rng.NextNormal(),
                    1 => Low[i] + Rng.NextExponential(),
                    2 => High[i] - Rng.NextExponential(),
                    _ => Rng.NextUniform(Low[i], High[i]),
                }
            );
        }

        return sample;

        int Kind(int i) => (float.IsFinite(Low[i]) ? 1 : 0) + (float.IsFinite(High[i]) ? 2 : 0);
    }

    /// <inheritdoc/>
    public override bool Contains(FloatVector value)
    {
        var inside = value.Count == FlatSize;
        for (var i = 0; inside && i < value.Count; i++)
        {
            inside = value[i] >= Low[i] && value[i] <= High[i];
        }

        return inside;
    }

    /// <inheritdoc/>
    public override void Flatten(FloatVector value, Span<float> destination)
    {
        Require.That(value.Count == FlatSize, $"Expected {FlatSize} values, but got {value.Count}: {value}.");
        value.AsSpan().CopyTo(destination);
    }

    /// <inheritdoc/>
    public override FloatVector Unflatten(ReadOnlySpan<float> flat)
    {
        RequireFlatSize(flat.Length);
        return new(flat);
    }

    /// <inheritdoc/>
    public override Box ToBox() => new(Low, High);

    /// <inheritdoc/>
    public override bool Equals(object? obj) =>
        obj is Box other && Low == other.Low && High == other.High && Shape.SequenceEqual(other.Shape);

    /// <inheritdoc/>
    public override int GetHashCode() => HashCode.Combine(Low, High);

    /// <inheritdoc/>
    public override string ToString() =>
        Shape.Count == 1 && FlatSize <= 8 ? $"Box({Low}, {High})" : $"Box({Brief(Low)}, {Brief(High)}, shape=({string.Join(", ", Shape)}))";

    internal static Box Symmetric(FloatVector high) => new(high.Select(bound => -bound).ToArray(), high);

    private static string Brief(FloatVector bounds) =>
        bounds.Distinct().Count() == 1 ? FormattableString.Invariant($"{bounds[0]}")
        : bounds.Count <= 16 ? bounds.ToString()
        : $"{new FloatVector(bounds.AsSpan()[..4]).ToString()[..^1]}, …]";

    private static int Size(IReadOnlyList<int> shape)
    {
        var size = shape.Aggregate(1.0, (product, length) => product * length);
        Require.That(
            shape.All(length => length > 0) && size <= 1 << 28,
            $"A shape needs lengths above 0 and at most {1 << 28} elements, but is ({string.Join(", ", shape)})."
        );
        return (int)size;
    }
}
