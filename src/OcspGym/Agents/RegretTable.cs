using System.Runtime.CompilerServices;

namespace OcspGym;

/// <summary>The regrets of a fixed agent at every state. Immutable, so all policies around one agent share it.</summary>
internal sealed class RegretTable : Regrets<int>
{
    private const int Batch = 1024;

    private static readonly ConditionalWeakTable<IValueAgent<int>, RegretTable> Known = [];

    private readonly int[] _best;
    private readonly bool[] _blank;

    private RegretTable(IValueAgent<int> agent, int stateCount)
        : base(agent)
    {
        (Matrix, _best, _blank) = (new double[stateCount * ActionCount], new int[stateCount], new bool[stateCount]);
        foreach (var states in Enumerable.Range(0, stateCount).Chunk(Batch))
        {
            agent.GetBatchValues(states, Matrix.AsSpan(states[0] * ActionCount, states.Length * ActionCount));
        }

        for (var state = 0; state < stateCount; state++)
        {
            var row = Matrix.AsSpan(state * ActionCount, ActionCount);
            _blank[state] = !row.ContainsAnyExcept(0.0);
            ActionValues.ToRegrets(row, state);
            _best[state] = row.IndexOf(0.0);
        }

        HasForbidden = Array.Exists(Matrix, double.IsInfinity);
    }

    public double[] Matrix { get; }

    public int StateCount => _best.Length;

    public bool HasForbidden { get; }

    /// <summary>The mean gap between the best and the worst allowed action, where there is one: the scale of the agent's values.</summary>
    public double MeanGap =>
        field > 0
            ? field
            : field = Enumerable
                .Range(0, StateCount)
                .Select(state => ActionValues.LargestFinite(At(state).Regrets))
                .Where(gap => gap > 0)
                .DefaultIfEmpty(1)
                .Average();

    public static RegretTable Of(IValueAgent<int> agent, int stateCount)
    {
        lock (Known)
        {
            if (!Known.TryGetValue(agent, out var table) || table.StateCount != stateCount)
            {
                Known.AddOrUpdate(agent, table = new(agent, stateCount));
            }

            return table;
        }
    }

    public override StateRegrets At(in int state) =>
        (uint)state < (uint)_best.Length
            ? new(Matrix.AsSpan(state * ActionCount, ActionCount), _best[state], _blank[state])
            : throw Outside(state);

    public override RegretRows Over(ReadOnlySpan<int> states) => new(Matrix, ActionCount, states);

    private InvalidInputException Outside(int state) =>
        Require.Error($"State {state} is outside the model, which has states 0 to {StateCount - 1}.");
}
