namespace OcspGym.Agents.Tabular;

/// <summary>A Q table over a grid of bins, for continuous states. A state outside the grid takes the nearest bin.</summary>
public sealed class DiscretizedQTable : IValueAgent<FloatVector>
{
    private readonly double[][] _edges;

    /// <summary>Lays a table over a grid.</summary>
    /// <param name="table">A row per cell, with the last dimension running fastest.</param>
    /// <param name="edges">For each dimension, the ascending values between its bins: one fewer than it has bins. A value on an edge is in the upper bin.</param>
    /// <exception cref="InvalidInputException">The edges do not ascend, or do not make as many cells as the table has rows.</exception>
    public DiscretizedQTable(QTable table, IEnumerable<IEnumerable<double>> edges)
    {
        (Table, _edges) = (table, [.. edges.Select(axis => axis.ToArray())]);
        var unsorted = Array.FindIndex(_edges, axis =>
            !axis.All(double.IsFinite) || !axis.Zip(axis.Skip(1)).All(pair => pair.First < pair.Second)
        );
        Require.That(unsorted < 0, $"The bin edges of dimension {unsorted} must be finite and ascend.");
        var cells = _edges.Aggregate(1.0, (count, axis) => count * (axis.Length + 1));
        Require.That(cells == table.StateCount, $"The bin edges make {cells} cells, but the table has {table.StateCount} rows.");
    }

    /// <summary>The values, a row per cell.</summary>
    public QTable Table { get; }

    /// <inheritdoc/>
    public int ActionCount => Table.ActionCount;

    /// <inheritdoc/>
    public bool IsFixed => true;

    /// <summary>The row of <see cref="Table"/> that a state falls in.</summary>
    public int CellOf(FloatVector state)
    {
        Require.That(state.Count == _edges.Length, $"The table has {_edges.Length} dimensions, but the state {state} has {state.Count}.");
        var cell = 0;
        for (var axis = 0; axis < _edges.Length; axis++)
        {
            Require.That(!float.IsNaN(state[axis]), $"The state {state} has a NaN, which is in no bin.");
            var found = _edges[axis].AsSpan().BinarySearch((double)state[axis]);
            cell = (cell * (_edges[axis].Length + 1)) + (found >= 0 ? found + 1 : ~found);
        }

        return cell;
    }

    /// <inheritdoc/>
    public void GetValues(FloatVector state, Span<double> values) => Table.GetValues(CellOf(state), values);
}
