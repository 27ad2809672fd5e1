using System.Collections;
using System.Globalization;
using System.Runtime.CompilerServices;

namespace OcspGym.Spaces;

/// <summary>A point of a MultiDiscrete or MultiBinary space: an immutable vector of whole numbers.</summary>
[CollectionBuilder(typeof(IntVector), nameof(Create))]
public readonly struct IntVector : IReadOnlyList<int>, IEquatable<IntVector>
{
    private readonly int[]? _values;

    /// <summary>Copies the values.</summary>
    public IntVector(params ReadOnlySpan<int> values) => _values = values.ToArray();

    /// <summary>The number of values.</summary>
    public int Count => AsSpan().Length;

    /// <summary>One value.</summary>
    public int this[int index] => AsSpan()[index];

    /// <summary>Whether all values are equal.</summary>
    public static bool operator ==(IntVector left, IntVector right) => left.Equals(right);

    /// <summary>Whether any value differs.</summary>
    public static bool operator !=(IntVector left, IntVector right) => !left.Equals(right);

    /// <summary>Copies the values. Collection expressions call this.</summary>
    public static IntVector Create(ReadOnlySpan<int> values) => new(values);

    /// <summary>The values, without a copy.</summary>
    public ReadOnlySpan<int> AsSpan() => _values;

    /// <inheritdoc/>
    public bool Equals(IntVector other) => AsSpan().SequenceEqual(other.AsSpan());

    /// <inheritdoc/>
    public override bool Equals(object? obj) => obj is IntVector other && Equals(other);

    /// <inheritdoc/>
    public override int GetHashCode() => this.Aggregate(Count, HashCode.Combine);

    /// <inheritdoc/>
    public override string ToString() => $"[{string.Join(", ", this.Select(value => value.ToString(CultureInfo.InvariantCulture)))}]";

    /// <inheritdoc/>
    public IEnumerator<int> GetEnumerator() => (_values ?? []).AsEnumerable().GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
