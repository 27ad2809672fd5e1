using System.Collections;

namespace OcspGym.Spaces;

/// <summary>A point of a <see cref="TupleSpace"/>: an immutable list with a value for each part. Arrays of floats or ints are copied into vectors.</summary>
public sealed class TupleValue(params IEnumerable<object> values) : IReadOnlyList<object>, IEquatable<TupleValue>
{
    private readonly object[] _values = [.. values.Select(Parts.Freeze)];

    /// <summary>The number of parts.</summary>
    public int Count => _values.Length;

    /// <summary>One part.</summary>
    public object this[int index] => _values[index];

    /// <inheritdoc/>
    public bool Equals(TupleValue? other) => other is not null && _values.SequenceEqual(other._values);

    /// <inheritdoc/>
    public override bool Equals(object? obj) => Equals(obj as TupleValue);

    /// <inheritdoc/>
    public override int GetHashCode() => _values.Aggregate(Count, HashCode.Combine);

    /// <inheritdoc/>
    public override string ToString() => $"({string.Join(", ", _values.Select(value => FormattableString.Invariant($"{value}")))})";

    /// <inheritdoc/>
    public IEnumerator<object> GetEnumerator() => _values.AsEnumerable().GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
