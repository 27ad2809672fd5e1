namespace OcspGym.Spaces;

/// <summary>A point of a <see cref="DictSpace"/>: immutable values by name. Arrays of floats or ints are copied into vectors.</summary>
public sealed class DictValue(params IEnumerable<(string Key, object Value)> values) : IEquatable<DictValue>
{
    /// <summary>The parts by name.</summary>
    public IReadOnlyDictionary<string, object> Values { get; } =
        values.ToDictionary(pair => pair.Key, pair => Parts.Freeze(pair.Value)).AsReadOnly();

    /// <summary>One part.</summary>
    public object this[string key] => Values[key];

    /// <inheritdoc/>
    public bool Equals(DictValue? other) =>
        other?.Values.Count == Values.Count && Values.All(pair => Equals(pair.Value, other.Values.GetValueOrDefault(pair.Key)));

    /// <inheritdoc/>
    public override bool Equals(object? obj) => Equals(obj as DictValue);

    /// <inheritdoc/>
    public override int GetHashCode() => Values.Aggregate(0, (hash, pair) => hash ^ HashCode.Combine(pair.Key, pair.Value));

    /// <inheritdoc/>
    public override string ToString() =>
        $"{{{string.Join(", ", Values.Select(pair => FormattableString.Invariant($"{pair.Key}: {pair.Value}")))}}}";
}
