using OcspGym.Agents.Tabular;
using OcspGym.Spaces;

namespace OcspGym.Formats.Tests;

public abstract class TableTest : FileTest
{
    /// <summary>The table of the stored samples, 5 × 3.</summary>
    protected static double[] Expected { get; } = [.. Enumerable.Range(0, 15).Select(i => (i - 4) / 4.0)];

    protected static Env<int, int> Finite(int states = 5, int actions = 3) => EnvOf(new Discrete(states), actions);

    protected static double[] Flat(QTable table) => [.. Enumerable.Range(0, table.StateCount).SelectMany(state => table[state].ToArray())];

    protected static double[] Flat(LoadedTable<int> loaded) => Flat((QTable)loaded.Agent);
}
