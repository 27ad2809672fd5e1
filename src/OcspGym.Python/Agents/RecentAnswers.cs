namespace OcspGym.Python;

/// <summary>
/// What an agent lately gave for single states. A run asks about a probed state to judge it and again to act on it, and about the last
/// probed state on every blind step. Answers from batches are not kept, since their last digits may differ.
/// </summary>
internal sealed class RecentAnswers(int stateSize, int width)
{
    private const int MostSlots = 256;
    private const int MostBytes = 1 << 25;

    private readonly (byte[]? State, double[] Outputs)[] _slots = new (byte[]?, double[])[
        Math.Clamp(MostBytes / (stateSize + ((long)sizeof(double) * width)), 1, MostSlots)
    ];
    private readonly Lock _gate = new();

    public int SlotOf(ReadOnlySpan<byte> state)
    {
        var hash = new HashCode();
        hash.AddBytes(state);
        return (int)((uint)hash.ToHashCode() % _slots.Length);
    }

    public bool TryGet(int slot, ReadOnlySpan<byte> state, Span<double> outputs)
    {
        lock (_gate)
        {
            return state.SequenceEqual(_slots[slot].State) && _slots[slot].Outputs.AsSpan().TryCopyTo(outputs);
        }
    }

    public void Keep(int slot, ReadOnlySpan<byte> state, ReadOnlySpan<double> outputs)
    {
        lock (_gate)
        {
            state.CopyTo(_slots[slot].State ??= new byte[stateSize]);
            outputs.CopyTo(_slots[slot].Outputs ??= new double[width]);
        }
    }
}
