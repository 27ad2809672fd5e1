using OcspGym.Spaces;

namespace OcspGym.Wrappers;

/// <summary>Replaces an observation by the row-major number of its cell in an even grid. Values beyond the grid fall into its outer cells.</summary>
internal sealed class DiscretizeObservation<TAction> : ObservationWrapper<int, TAction, FloatVector>
{
    private readonly double[][] _edges;

    public DiscretizeObservation(Env<FloatVector, TAction> inner, IReadOnlyList<int> bins, Box? range)
        : base(inner)
    {
        var size = inner.ObservationSpace.FlatSize;
        range ??= inner.ObservationSpace.ToBox();
        bins = bins.Count == 1 ? [.. Enumerable.Repeat(bins[0], size)] : bins;
        Require.That(
            range.IsBounded && range.FlatSize == size,
            $"Discretising needs finite bounds for {size} values, but has {range}. Pass a range."
        );
        Require.That(
            bins.Count == size && bins.All(count => count > 0),
            $"Give one number of bins, or one for each of the {size} values, all above 0."
        );
        var cells = bins.Aggregate(1.0, (product, count) => product * count);
        Require.That(cells <= int.MaxValue, $"These bins make {cells:G3} cells, and the limit is {int.MaxValue}. Use fewer.");
        ObservationSpace = new((int)cells);
        _edges = [.. bins.Select((count, i) => InnerEdges(range.Low[i], range.High[i], count))];
    }

    public override Discrete ObservationSpace { get; }

    protected override int Observe(FloatVector observation)
    {
        Require.That(
            observation.Count == _edges.Length && !observation.AsSpan().Contains(float.NaN),
            $"The observation {observation} has no cell: {_edges.Length} numbers were expected."
        );
        var cell = 0;
        for (var i = 0; i < _edges.Length; i++)
        {
            // A value on an edge belongs to the bin above it.
            var found = Array.BinarySearch(_edges[i], observation[i]);
            cell = (cell * (_edges[i].Length + 1)) + (found < 0 ? ~found : found + 1);
        }

        return cell;
    }

    private static double[] InnerEdges(double low, double high, int bins) =>
        [.. Enumerable.Range(1, bins - 1).Select(edge => low + (edge * ((high - low) / bins)))];
}
