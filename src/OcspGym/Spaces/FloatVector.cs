using System.Collections;
using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace OcspGym;

/// <summary>
/// A point of a Box: an immutable vector of floats. A kept observation can never change, and up to eight values need no allocation.
/// </summary>
[CollectionBuilder(typeof(FloatVector), nameof(Create))]
public readonly struct FloatVector : IReadOnlyList<float>, IEquatable<FloatVector>
{
    private const int InlineCapacity = 8;

    // A SIMD type, so that the JIT can carry a small observation in a register. Copies through memory took half of a CartPole step.
    private readonly Vector256<float> _inline;
    private readonly float[]? _large;

    /// <summary>Copies the values.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public FloatVector(params ReadOnlySpan<float> values)
    {
        Count = values.Length;
        if (values.Length > InlineCapacity)
        {
            _large = values.ToArray();
        }
        else
        {
            values.CopyTo(MemoryMarshal.CreateSpan(ref Unsafe.As<Vector256<float>, float>(ref _inline), InlineCapacity));
        }
    }

    /// <summary>Takes the first lanes.</summary>
    internal FloatVector(Vector256<float> values, int count) => (_inline, Count) = (values, count);

    /// <summary>The number of values.</summary>
    public int Count { get; }

    /// <summary>One value.</summary>
    public float this[int index] => AsSpan()[index];

    /// <summary>Copies an array.</summary>
    public static implicit operator FloatVector(float[] values) => new(values.AsSpan());

    /// <summary>Whether all values are equal.</summary>
    public static bool operator ==(FloatVector left, FloatVector right) => left.Equals(right);

    /// <summary>Whether any value differs.</summary>
    public static bool operator !=(FloatVector left, FloatVector right) => !left.Equals(right);

    /// <summary>Copies the values. Collection expressions call this.</summary>
    public static FloatVector Create(ReadOnlySpan<float> values) => new(values);

    /// <summary>The values, without a copy.</summary>
    [UnscopedRef]
    public ReadOnlySpan<float> AsSpan() =>
        _large ?? MemoryMarshal.CreateReadOnlySpan(ref Unsafe.As<Vector256<float>, float>(ref Unsafe.AsRef(in _inline)), Count);

    /// <summary>The values in a new array.</summary>
    public float[] ToArray() => AsSpan().ToArray();

    /// <inheritdoc/>
    public bool Equals(FloatVector other) => AsSpan().SequenceEqual(other.AsSpan());

    /// <inheritdoc/>
    public override bool Equals(object? obj) => obj is FloatVector other && Equals(other);

    /// <inheritdoc/>
    public override int GetHashCode() => this.Aggregate(Count, HashCode.Combine);

    /// <inheritdoc/>
    public override string ToString() => $"[{string.Join(", ", this.Select(value => value.ToString(CultureInfo.InvariantCulture)))}]";

    /// <inheritdoc/>
    public IEnumerator<float> GetEnumerator() => ((IEnumerable<float>)ToArray()).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
