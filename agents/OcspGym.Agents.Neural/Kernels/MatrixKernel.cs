using System.Runtime.CompilerServices;

namespace OcspGym.Agents.Neural;

/// <summary>
/// A batch times a layer's weights. The weights lie in panels two vectors wide: the biases, then a line for each input.
/// Every output adds its terms in the same order in both loops, so a result does not depend on the batch around it.
/// </summary>
internal static unsafe class MatrixKernel<TLanes, T>
    where TLanes : struct, ILanes<T>
    where T : struct
{
    /// <summary>Computes <paramref name="outputs"/> values a row, a multiple of four vectors.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Wide(
        float* weights,
        nint inputs,
        nint outputs,
        float floor,
        float* x,
        nint xStride,
        float* y,
        nint yStride,
        nint rows
    )
    {
        nint width = 2 * TLanes.Count,
            panel = (inputs + 1) * width,
            blocked = rows & ~3;
        for (nint column = 0; column < outputs; column += width)
        {
            for (nint row = 0; row < blocked; row += 4)
            {
                FourRows(
                    weights + (column * (inputs + 1)),
                    inputs,
                    floor,
                    x + (row * xStride),
                    xStride,
                    y + (row * yStride) + column,
                    yStride
                );
            }
        }

        for (var row = blocked; row < rows; row++)
        {
            for (nint column = 0; column < outputs; column += 2 * width)
            {
                OneRow(weights + (column * (inputs + 1)), panel, inputs, floor, x + (row * xStride), y + (row * yStride) + column);
            }
        }
    }

    /// <summary>For a layer of a few outputs, which would leave a panel empty. Its weights lie row by row, then its biases.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Narrow(
        float* weights,
        nint inputs,
        nint outputs,
        float floor,
        float* x,
        nint xStride,
        float* y,
        nint yStride,
        nint rows
    )
    {
        for (nint row = 0; row < rows; row++, x += xStride, y += yStride)
        {
            for (nint output = 0; output < outputs; output++)
            {
                var w = weights + (output * inputs);
                T sums = default;
                nint i = 0;
                for (; i + TLanes.Count <= inputs; i += TLanes.Count)
                {
                    sums = TLanes.MultiplyAdd(TLanes.Load(w + i), TLanes.Load(x + i), sums);
                }

                var sum = TLanes.Sum(sums) + weights[(outputs * inputs) + output];
                for (; i < inputs; i++)
                {
                    sum += w[i] * x[i];
                }

                y[output] = sum < floor ? floor : sum;
            }
        }
    }

    // Eight sums in registers hide the latency of a multiply-add, and each loaded weight is used four times.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void FourRows(float* w, nint inputs, float floor, float* x, nint xStride, float* y, nint yStride)
    {
        T a0 = TLanes.Load(w),
            a1 = TLanes.Load(w + TLanes.Count),
            b0 = a0,
            b1 = a1,
            c0 = a0,
            c1 = a1,
            d0 = a0,
            d1 = a1;
        float* xb = x + xStride,
            xc = xb + xStride,
            xd = xc + xStride;
        for (nint i = 0; i < inputs; i++)
        {
            w += 2 * TLanes.Count;
            T w0 = TLanes.Load(w),
                w1 = TLanes.Load(w + TLanes.Count);
            T a = TLanes.Broadcast(x[i]),
                b = TLanes.Broadcast(xb[i]),
                c = TLanes.Broadcast(xc[i]),
                d = TLanes.Broadcast(xd[i]);
            a0 = TLanes.MultiplyAdd(w0, a, a0);
            a1 = TLanes.MultiplyAdd(w1, a, a1);
            b0 = TLanes.MultiplyAdd(w0, b, b0);
            b1 = TLanes.MultiplyAdd(w1, b, b1);
            c0 = TLanes.MultiplyAdd(w0, c, c0);
            c1 = TLanes.MultiplyAdd(w1, c, c1);
            d0 = TLanes.MultiplyAdd(w0, d, d0);
            d1 = TLanes.MultiplyAdd(w1, d, d1);
        }

        var lowest = TLanes.Broadcast(floor);
        StorePair(a0, a1, lowest, y);
        StorePair(b0, b1, lowest, y + yStride);
        StorePair(c0, c1, lowest, y + (2 * yStride));
        StorePair(d0, d1, lowest, y + (3 * yStride));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void OneRow(float* w, nint panel, nint inputs, float floor, float* x, float* y)
    {
        var v = w + panel;
        T a0 = TLanes.Load(w),
            a1 = TLanes.Load(w + TLanes.Count),
            a2 = TLanes.Load(v),
            a3 = TLanes.Load(v + TLanes.Count);
        for (nint i = 0; i < inputs; i++)
        {
            w += 2 * TLanes.Count;
            v += 2 * TLanes.Count;
            var a = TLanes.Broadcast(x[i]);
            a0 = TLanes.MultiplyAdd(TLanes.Load(w), a, a0);
            a1 = TLanes.MultiplyAdd(TLanes.Load(w + TLanes.Count), a, a1);
            a2 = TLanes.MultiplyAdd(TLanes.Load(v), a, a2);
            a3 = TLanes.MultiplyAdd(TLanes.Load(v + TLanes.Count), a, a3);
        }

        var lowest = TLanes.Broadcast(floor);
        StorePair(a0, a1, lowest, y);
        StorePair(a2, a3, lowest, y + (2 * TLanes.Count));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void StorePair(T first, T second, T floor, float* y)
    {
        TLanes.Store(first, floor, y);
        TLanes.Store(second, floor, y + TLanes.Count);
    }
}
