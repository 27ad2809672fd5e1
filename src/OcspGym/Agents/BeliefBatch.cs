using System.Runtime.InteropServices;

namespace OcspGym;

/// <summary>Several devices' beliefs, one after another, so that the agent is asked once for all.</summary>
internal sealed class BeliefBatch<TState, TAction>
{
    private readonly List<TState> _states = [];
    private readonly List<double> _weights = [];
    private readonly List<(Range Rows, double Total, TAction Given)> _beliefs = [];
    private int[] _rowNumbers = [];

    public int Count => _beliefs.Count;

    public ReadOnlySpan<TState> States => CollectionsMarshal.AsSpan(_states);

    public ReadOnlySpan<double> Weights => CollectionsMarshal.AsSpan(_weights);

    /// <summary>0, 1, 2 and so on, for at least each state.</summary>
    public ReadOnlySpan<int> RowNumbers =>
        _rowNumbers.Length >= _states.Count ? _rowNumbers : _rowNumbers = [.. Enumerable.Range(0, 2 * _states.Count)];

    /// <summary>A belief's rows and total weight, and the action that a plan prescribes for it.</summary>
    public (Range Rows, double Total, TAction Given) this[int index] => _beliefs[index];

    public void Add(ReadOnlySpan<TState> states, ReadOnlySpan<double> weights, double total, TAction given)
    {
        _beliefs.Add((_states.Count..(_states.Count + states.Length), total, given));
        _states.AddRange(states);
        _weights.AddRange(weights);
    }

    public void Clear()
    {
        _states.Clear();
        _weights.Clear();
        _beliefs.Clear();
    }
}
