using OcspGym.Formats;
using OcspGym.Spaces;

namespace OcspGym.Agents.Tabular;

/// <summary>A table over a space whose values flatten to one one-hot block per axis.</summary>
internal sealed class IndexedTable<TState>(QTable table, Space<TState> space, int[] axes) : IValueAgent<TState>
{
    [ThreadStatic]
    private static float[]? _flat;

    private readonly int _flatSize = space.FlatSize;

    public int ActionCount => table.ActionCount;

    public bool IsFixed => true;

    public void GetValues(TState state, Span<double> values)
    {
        var flat = Scratch.Reserve(ref _flat, _flatSize);
        space.Flatten(state, flat);
        var row = 0;
        foreach (var size in axes)
        {
            row = (row * size) + flat[..size].IndexOf(1);
            flat = flat[size..];
        }

        table.GetValues(row, values);
    }
}
