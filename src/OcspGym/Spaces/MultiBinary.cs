namespace OcspGym.Spaces;

/// <summary>Vectors of zeros and ones. They flatten to themselves, not one-hot.</summary>
public sealed class MultiBinary : Space<IntVector>
{
    /// <summary>Creates the space.</summary>
    public MultiBinary(int count)
    {
        Require.Positive(count, "The size of a MultiBinary space");
        Count = count;
    }

    /// <summary>The number of elements.</summary>
    public int Count { get; }

    /// <inheritdoc/>
    public override int FlatSize => Count;

    /// <inheritdoc/>
    public override IntVector Sample()
    {
        // NumPy draws small integers a byte at a time, four from each 32 bits.
        var (bits, word) = (new int[Count], 0u);
        for (var i = 0; i < Count; i++)
        {
            word = i % 4 == 0 ? Rng.NextUInt32() : word >> 8;
            bits[i] = (int)(word >> 7) & 1;
        }

        return new(bits);
    }

    /// <summary>Draws the elements whose mask is null, and sets the others as the mask says.</summary>
    public IntVector Sample(IReadOnlyList<bool?> mask)
    {
        Require.That(mask.Count == Count, $"A mask for {this} needs {Count} entries, but has {mask.Count}.");
        return
        [
            .. Sample()
                .Zip(mask, (drawn, set) => set is null ? drawn
                    : set.Value ? 1
                    : 0),
        ];
    }

    /// <summary>Draws each element with its own chance of being 1.</summary>
    public IntVector Sample(IReadOnlyList<double> probabilities)
    {
        Require.That(
            probabilities.Count == Count && probabilities.All(p => p is >= 0 and <= 1),
            $"{this} needs {Count} probabilities, each between 0 and 1."
        );
        return [.. probabilities.Select(p => Rng.NextDouble() < p ? 1 : 0)];
    }

    /// <inheritdoc/>
    public override bool Contains(IntVector value) => value.Count == Count && !value.AsSpan().ContainsAnyExcept(0, 1);

    /// <inheritdoc/>
    public override void Flatten(IntVector value, Span<float> destination)
    {
        Require.That(Contains(value), $"{value} is outside {this}.");
        for (var i = 0; i < Count; i++)
        {
            destination[i] = value[i];
        }
    }

    /// <inheritdoc/>
    public override IntVector Unflatten(ReadOnlySpan<float> flat)
    {
        RequireFlatSize(flat.Length);
        Require.That(!flat.ContainsAnyExcept(0f, 1f), $"{new FloatVector(flat)} is outside {this}.");
        return [.. flat.ToArray().Select(bit => (int)bit)];
    }

    /// <inheritdoc/>
    public override Box ToBox() => new(0, 1, Count);

    /// <inheritdoc/>
    public override bool Equals(object? obj) => obj is MultiBinary other && Count == other.Count;

    /// <inheritdoc/>
    public override int GetHashCode() => Count;

    /// <inheritdoc/>
    public override string ToString() => $"MultiBinary({Count})";
}
