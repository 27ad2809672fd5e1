using OcspGym.Spaces;

namespace OcspGym.Agents.Tabular;

/// <summary>A table over a space whose values flatten to one one-hot block per axis.</summary>
internal sealed class IndexedTable<TState>(QTable table, Space<TState> space, int[] axes) : IValueAgent<TState>
{
    [ThreadStatic]
    private static float[]? _flat;

    public int ActionCount => table.ActionCount;

    public bool IsFixed => true;

    public void GetValues(TState state, Span<double> values)
    {
        Span<float> flat = _flat?.Length >= space.FlatSize ? _flat : _flat = new float[space.FlatSize];
        space.Flatten(state, flat[..space.FlatSize]);
        var row = 0;
        foreach (var size in axes)
        {
            row = (row * size) + flat[..size].IndexOf(1);
            flat = flat[size..];
        }

        table.GetValues(row, values);
    }
}
