namespace OcspGym.Spaces;

/// <summary>Vectors of whole numbers, each with a range of its own.</summary>
public sealed class MultiDiscrete : Space<IntVector>
{
    private readonly Discrete[] _parts;

    /// <summary>Creates the space from each element's number of values and, if not 0, its lowest value.</summary>
    public MultiDiscrete(IntVector counts, IntVector starts = default)
    {
        Require.That(counts.Count > 0, $"A MultiDiscrete space needs at least one element.");
        Require.That(
            starts.Count == 0 || starts.Count == counts.Count,
            $"A MultiDiscrete space with {counts.Count} counts needs as many starts, but got {starts}."
        );
        (Counts, Starts) = (counts, starts.Count > 0 ? starts : new(new int[counts.Count]));
        _parts = [.. Counts.Zip(Starts, (count, start) => new Discrete(count, start))];
    }

    /// <summary>Each element's number of values: Gymnasium's <c>nvec</c>.</summary>
    public IntVector Counts { get; }

    /// <summary>Each element's lowest value.</summary>
    public IntVector Starts { get; }

    /// <inheritdoc/>
    public override int FlatSize => Counts.Sum();

    /// <inheritdoc/>
    public override IntVector Sample() => [.. _parts.Select(part => part.Start + (int)(Rng.NextDouble() * part.Count))];

    /// <summary>Draws each element among the values that its mask allows.</summary>
    public IntVector Sample(IReadOnlyList<bool[]> masks) => SampleEach(masks, (part, mask) => part.Sample(mask, Rng));

    /// <summary>Draws each element with a probability for each of its values.</summary>
    public IntVector Sample(IReadOnlyList<double[]> probabilities) =>
        SampleEach(probabilities, (part, chances) => part.Sample(chances, Rng));

    /// <inheritdoc/>
    public override bool Contains(IntVector value) =>
        value.Count == _parts.Length && _parts.Zip(value).All(pair => pair.First.Contains(pair.Second));

    /// <inheritdoc/>
    public override void Flatten(IntVector value, Span<float> destination)
    {
        Require.That(Contains(value), $"{value} is outside {this}.");
        Parts.Flatten(_parts, value.Cast<object>(), destination);
    }

    /// <inheritdoc/>
    public override IntVector Unflatten(ReadOnlySpan<float> flat)
    {
        RequireFlatSize(flat.Length);
        return [.. Parts.Unflatten(_parts, flat).Cast<int>()];
    }

    /// <inheritdoc/>
    public override Box ToBox() => new(0, 1, FlatSize);

    /// <inheritdoc/>
    public override bool Equals(object? obj) => obj is MultiDiscrete other && Counts == other.Counts && Starts == other.Starts;

    /// <inheritdoc/>
    public override int GetHashCode() => HashCode.Combine(Counts, Starts);

    /// <inheritdoc/>
    public override string ToString() =>
        Starts.All(start => start == 0) ? $"MultiDiscrete({Counts})" : $"MultiDiscrete({Counts}, start={Starts})";

    private IntVector SampleEach<T>(IReadOnlyList<T> rows, Func<Discrete, T, int> sample)
    {
        Require.That(rows.Count == _parts.Length, $"{this} needs a row for each of its {_parts.Length} elements, but got {rows.Count}.");
        return [.. _parts.Zip(rows, sample)];
    }
}
