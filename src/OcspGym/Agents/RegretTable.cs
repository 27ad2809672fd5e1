using System.Runtime.CompilerServices;

namespace OcspGym;

/// <summary>The regrets of a fixed agent at every state. Immutable, so all policies around one agent share it.</summary>
internal sealed class RegretTable
{
    private const int Batch = 1024;

    private static readonly ConditionalWeakTable<IValueAgent<int>, RegretTable> Known = [];

    private RegretTable(IValueAgent<int> agent, int stateCount)
    {
        ActionCount = agent.ActionCount;
        Matrix = new double[stateCount * ActionCount];
        Best = new int[stateCount];
        Blank = new bool[stateCount];
        foreach (var states in Enumerable.Range(0, stateCount).Chunk(Batch))
        {
            agent.GetBatchValues(states, Matrix.AsSpan(states[0] * ActionCount, states.Length * ActionCount));
        }

        for (var state = 0; state < stateCount; state++)
        {
            var row = Matrix.AsSpan(state * ActionCount, ActionCount);
            Blank[state] = !row.ContainsAnyExcept(0.0);
            ActionValues.ToRegrets(row, state);
            Best[state] = row.IndexOf(0.0);
        }

        HasForbidden = Array.Exists(Matrix, double.IsInfinity);
        LargestRegret = ActionValues.LargestFinite(Matrix);
    }

    public double[] Matrix { get; }

    public int[] Best { get; }

    public bool[] Blank { get; }

    public int StateCount => Best.Length;

    public int ActionCount { get; }

    public bool HasForbidden { get; }

    public double LargestRegret { get; }

    /// <summary>The mean gap between the best and the worst allowed action, where there is one: the scale of the agent's values.</summary>
    public double MeanGap =>
        field > 0
            ? field
            : field = Enumerable
                .Range(0, StateCount)
                .Select(state => ActionValues.LargestFinite(Regrets(state)))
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

    public ReadOnlySpan<double> Regrets(int state) => Matrix.AsSpan(state * ActionCount, ActionCount);
}
