namespace OcspGym.Agents.Tabular;

/// <summary>Fixed action values, a row per state and a column per action.</summary>
public sealed partial class QTable : IValueAgent<int>
{
    private readonly double[] _values;

    /// <summary>Copies values given row by row. Negative infinity marks a forbidden action.</summary>
    /// <exception cref="InvalidInputException">The size is wrong, or a value is NaN or positive infinity.</exception>
    public QTable(int stateCount, int actionCount, ReadOnlySpan<double> values)
    {
        Require.Positive(stateCount, "The number of states");
        Require.Positive(actionCount, "The number of actions");
        Require.That(
            values.Length == (long)stateCount * actionCount,
            $"A {stateCount} × {actionCount} table needs {(long)stateCount * actionCount} values, but got {values.Length}."
        );
        (StateCount, ActionCount, _values) = (stateCount, actionCount, values.ToArray());
        for (var state = 0; state < stateCount; state++)
        {
            ActionValues.Best(this[state], state);
        }
    }

    /// <summary>Copies values indexed as [state, action].</summary>
    public QTable(double[,] values)
        : this(values.GetLength(0), values.GetLength(1), [.. values.Cast<double>()]) { }

    /// <summary>The number of rows.</summary>
    public int StateCount { get; }

    /// <inheritdoc/>
    public int ActionCount { get; }

    /// <inheritdoc/>
    public bool IsFixed => true;

    /// <summary>The action values of a state.</summary>
    public ReadOnlySpan<double> this[int state] =>
        (uint)state < (uint)StateCount
            ? _values.AsSpan(state * ActionCount, ActionCount)
            : throw Require.Error($"State {state} is outside the Q table, which has states 0 to {StateCount - 1}.");

    /// <inheritdoc/>
    public void GetValues(int state, Span<double> values) => this[state].CopyTo(values);
}
