using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace OcspGym.Models;

/// <summary>Vector arithmetic whose bits do not depend on the SIMD width, so that a seed gives the same decisions on every machine.</summary>
internal static class Kernels
{
    /// <summary>sum += scale × row. Lanes never mix and nothing is fused. On rows this short, TensorPrimitives spends more on dispatch than on work.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddScaled(Span<double> sum, double scale, ReadOnlySpan<double> row)
    {
        ref var to = ref MemoryMarshal.GetReference(sum[..row.Length]);
        ref var from = ref MemoryMarshal.GetReference(row);
        nuint i = 0;
        if (Vector.IsHardwareAccelerated)
        {
            for (; i + (nuint)Vector<double>.Count <= (nuint)row.Length; i += (nuint)Vector<double>.Count)
            {
                (Vector.LoadUnsafe(ref to, i) + (Vector.LoadUnsafe(ref from, i) * scale)).StoreUnsafe(ref to, i);
            }
        }

        for (; i < (nuint)row.Length; i++)
        {
            Unsafe.Add(ref to, i) += Unsafe.Add(ref from, i) * scale;
        }
    }
}
