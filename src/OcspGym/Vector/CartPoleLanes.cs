using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using static OcspGym.Environments.CartPoleDynamics;

namespace OcspGym.Vectors;

/// <summary>
/// Many carts, one to a SIMD lane. Only plain arithmetic is used, with nothing fused, so every vector width gives the same bits.
/// </summary>
internal sealed class CartPoleLanes
{
    /// <summary>The carts are padded to a multiple of this, so that no loop has a remainder.</summary>
    public const int Padding = 64;

    private const int CacheLine = 64;

    // Pinned, so that the groups can stay aligned to cache lines.
    private readonly byte[] _memory;
    private readonly Range _groups;
    private readonly int[] _actions;
    private readonly int[] _ages;

    public CartPoleLanes(int count)
    {
        var length = (count + Padding - 1) / Padding * Padding;
        var bytes = length * CartGroup.Fields * sizeof(double);
        (_memory, _actions, _ages, Ends) = (GC.AllocateArray<byte>(bytes + CacheLine, pinned: true), new int[length], new int[length], new int[length]);
        var start = (int)(-Marshal.UnsafeAddrOfPinnedArrayElement(_memory, 0) & (CacheLine - 1));
        _groups = start..(start + bytes);
    }

    [Flags]
    public enum End
    {
        None = 0,
        Terminated = 1,
        Truncated = 2,
    }

    /// <summary>Each cart's <see cref="End"/> in the last step.</summary>
    public int[] Ends { get; }

    /// <summary>The floats that the observations of a step take, padding included.</summary>
    public int ObservationLength => 4 * Ends.Length;

    private Span<CartGroup> Groups => MemoryMarshal.Cast<byte, CartGroup>(_memory.AsSpan(_groups));

    /// <summary>Starts new episodes. Like Gymnasium, it draws all positions first, then all speeds, and so on.</summary>
    public void Restart(ReadOnlySpan<int> carts, Rng rng, (double Low, double High) range, Span<float> observations)
    {
        var generator = rng.Generator;
        var values = MemoryMarshal.Cast<CartGroup, double>(Groups);
        for (var field = 0; field < 4; field++)
        {
            foreach (var cart in carts)
            {
                var value = range.Low + ((range.High - range.Low) * generator.NextDouble());
                (values[CartGroup.IndexOf(cart, field)], observations[(4 * cart) + field]) = (value, (float)value);
            }
        }

        rng.Generator = generator;
        foreach (var cart in carts)
        {
            (_ages[cart], Ends[cart]) = (0, 0);
        }
    }

    /// <summary>Sets the forces of the next step.</summary>
    public void Apply(ReadOnlySpan<int> actions, double noise, Rng rng)
    {
        actions.CopyTo(_actions);
        var groups = Groups;
        var lanes = MemoryMarshal.Cast<int, Vector<int>>(_actions.AsSpan());
        for (var i = 0; i < lanes.Length; i++)
        {
            var force = (Vector.ConvertToSingle(lanes[i]) * (float)(2 * Push)) - new Vector<float>((float)Push);
            (groups[2 * i].Force, groups[(2 * i) + 1].Force) = (Vector.WidenLower(force), Vector.WidenUpper(force));
        }

        var values = MemoryMarshal.Cast<CartGroup, double>(groups);
        for (var cart = 0; noise > 0 && cart < actions.Length; cart++)
        {
            values[CartGroup.IndexOf(cart, CartGroup.Fields - 1)] += noise * rng.NextNormal();
        }
    }

    /// <summary>Moves every cart by one step.</summary>
    public void Advance(bool largeAngles)
    {
        // Two loops, since a call in the common one would cost it its registers.
        if (largeAngles)
        {
            foreach (ref var group in Groups)
            {
                var (sin, cos) = Lanes.SinCosByLane(group.Angle);
                group.Advance(sin, cos);
            }
        }
        else
        {
            AdvanceBySeries(Groups);
        }
    }

    /// <summary>Writes the observations, and finds the ends.</summary>
    public void Observe(int limit, Span<float> observations)
    {
        var groups = Groups;
        var ages = MemoryMarshal.Cast<int, Vector<int>>(_ages.AsSpan());
        var ends = MemoryMarshal.Cast<int, Vector<int>>(Ends.AsSpan());
        for (var i = 0; i < ages.Length; i++)
        {
            ref var low = ref groups[2 * i];
            ref var high = ref groups[(2 * i) + 1];
            var age = ages[i] += Vector<int>.One;
            ends[i] = (Vector.Narrow(low.Failed, high.Failed) & new Vector<int>((int)End.Terminated)) | (Vector.GreaterThanOrEqual(age, new Vector<int>(limit)) & new Vector<int>((int)End.Truncated));
            Lanes.Interleave(
                Vector.Narrow(low.Position, high.Position),
                Vector.Narrow(low.Speed, high.Speed),
                Vector.Narrow(low.Angle, high.Angle),
                Vector.Narrow(low.Spin, high.Spin),
                ref MemoryMarshal.GetReference(observations.Slice(4 * Vector<float>.Count * i, 4 * Vector<float>.Count)));
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void AdvanceBySeries(Span<CartGroup> groups)
    {
        foreach (ref var group in groups)
        {
            var (sin, cos) = Lanes.SinCosBySeries(group.Angle);
            group.Advance(sin, cos);
        }
    }
}
