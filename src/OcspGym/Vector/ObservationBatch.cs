using System.Collections;
using OcspGym.Spaces;

namespace OcspGym.Vectors;

/// <summary>An observation from each copy of an environment. Later steps never change it.</summary>
public abstract class ObservationBatch<TObservation> : IReadOnlyList<TObservation>
{
    private protected ObservationBatch() { }

    /// <summary>The number of copies.</summary>
    public abstract int Count { get; }

    /// <summary>All observations flattened, one after another, as a network takes them.</summary>
    public abstract ReadOnlyMemory<float> Flat { get; }

    /// <summary>One copy's observation.</summary>
    public abstract TObservation this[int index] { get; }

    /// <inheritdoc/>
    public IEnumerator<TObservation> GetEnumerator() => Enumerable.Range(0, Count).Select(index => this[index]).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}

internal sealed class ListBatch<TObservation>(TObservation[] observations, Space<TObservation> space) : ObservationBatch<TObservation>
{
    private float[]? _flat;

    public override int Count => observations.Length;

    public override ReadOnlyMemory<float> Flat => _flat ??= Flatten();

    public override TObservation this[int index] => observations[index];

    private float[] Flatten()
    {
        var size = space.FlatSize;
        var flat = new float[checked(Count * size)];
        for (var i = 0; i < Count; i++)
        {
            space.Flatten(observations[i], flat.AsSpan(i * size, size));
        }

        return flat;
    }
}

internal sealed class FlatBatch(ReadOnlyMemory<float> flat, int size) : ObservationBatch<FloatVector>
{
    public override int Count => flat.Length / size;

    public override ReadOnlyMemory<float> Flat => flat;

    public override FloatVector this[int index] => new(flat.Span.Slice(index * size, size));
}
