using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using static OcspGym.Environments.CartPoleDynamics;

namespace OcspGym.Vectors;

/// <summary>
/// Many carts, one to a SIMD lane. Only plain arithmetic is used, with nothing fused, so every vector width gives the same bits.
/// </summary>
internal sealed class CartPoleLanes
{
    /// <summary>The largest angle for which the series below are exact to the last bit or so.</summary>
    public const double SmallAngle = 0.25;

    // Whole blocks of the widest vector of bytes, so that no loop has a remainder.
    private const int Block = 64;

    private readonly double[][] _state;
    private readonly int[] _actions;
    private readonly int[] _ages;

    public CartPoleLanes(int count)
    {
        var length = (count + Block - 1) / Block * Block;
        (_state, _actions, _ages, Noise) = ([new double[length], new double[length], new double[length], new double[length]], new int[length], new int[length], new double[length]);
        Ends = new int[length];
    }

    [Flags]
    public enum End
    {
        None = 0,
        Terminated = 1,
        Truncated = 2,
    }

    /// <summary>What the next step adds to each force.</summary>
    public double[] Noise { get; }

    /// <summary>Each cart's <see cref="End"/> in the last step.</summary>
    public int[] Ends { get; }

    /// <summary>The floats that the observations of a step take, padding included.</summary>
    public int ObservationLength => 4 * Ends.Length;

    /// <summary>Starts new episodes. Like Gymnasium, it draws all positions first, then all speeds, and so on.</summary>
    public void Restart(ReadOnlySpan<int> carts, Rng rng, (double Low, double High) range, Span<float> observations)
    {
        var generator = rng.Generator;
        for (var element = 0; element < 4; element++)
        {
            var values = _state[element];
            foreach (var cart in carts)
            {
                var value = range.Low + ((range.High - range.Low) * generator.NextDouble());
                (values[cart], observations[(4 * cart) + element]) = (value, (float)value);
            }
        }

        rng.Generator = generator;
        foreach (var cart in carts)
        {
            (_ages[cart], Ends[cart]) = (0, 0);
        }
    }

    /// <summary>Steps every cart, and writes its observation.</summary>
    public void Advance(ReadOnlySpan<int> actions, int limit, bool largeAngles, Span<float> observations)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(observations.Length, ObservationLength);
        actions.CopyTo(_actions);
        var (positions, speeds, angles, spins) = (_state[0], _state[1], _state[2], _state[3]);
        for (var i = 0; i < _actions.Length; i += Vector<int>.Count)
        {
            Vector.Widen((Vector.ConvertToSingle(At(_actions, i)) * (float)(2 * Push)) - new Vector<float>((float)Push), out var lowForce, out var highForce);
            var j = i + Vector<double>.Count;
            var low = Advance(ref At(positions, i), ref At(speeds, i), ref At(angles, i), ref At(spins, i), lowForce + At(Noise, i), largeAngles);
            var high = Advance(ref At(positions, j), ref At(speeds, j), ref At(angles, j), ref At(spins, j), highForce + At(Noise, j), largeAngles);
            var age = At(_ages, i) += Vector<int>.One;
            At(Ends, i) = (Vector.Narrow(low, high) & new Vector<int>((int)End.Terminated)) | (Vector.GreaterThanOrEqual(age, new Vector<int>(limit)) & new Vector<int>((int)End.Truncated));
            Interleave(Narrow(positions, i), Narrow(speeds, i), Narrow(angles, i), Narrow(spins, i), ref Unsafe.Add(ref MemoryMarshal.GetReference(observations), 4 * i));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ref Vector<T> At<T>(T[] values, int index) => ref Unsafe.As<T, Vector<T>>(ref Unsafe.Add(ref MemoryMarshal.GetArrayDataReference(values), index));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> Narrow(double[] values, int index) => Vector.Narrow(At(values, index), At(values, index + Vector<double>.Count));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<long> Advance(ref Vector<double> position, ref Vector<double> speed, ref Vector<double> angle, ref Vector<double> spin, Vector<double> force, bool largeAngles)
    {
        var (sin, cos) = largeAngles ? SinCosByLane(angle) : SinCosBySeries(angle);
        var drive = (force + (PoleMoment * spin * spin * sin)) * (1 / TotalMass);
        var angular = ((Gravity * sin) - (cos * drive)) / (new Vector<double>(HalfLength * 4 / 3) - (HalfLength * PoleMass / TotalMass * cos * cos));
        position += TimeStep * speed;
        speed += TimeStep * (drive - (PoleMoment / TotalMass * cos * angular));
        angle += TimeStep * spin;
        spin += TimeStep * angular;
        return Vector.GreaterThan(Vector.Abs(position), new Vector<double>(TrackLimit)) | Vector.GreaterThan(Vector.Abs(angle), new Vector<double>(AngleLimit));
    }

    // Taylor's series, with the terms paired to shorten the chain of operations.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (Vector<double> Sin, Vector<double> Cos) SinCosBySeries(Vector<double> x)
    {
        var x2 = x * x;
        var x4 = x2 * x2;
        var sin = Line(-1.0 / 6, 1.0 / 120, x2) + (x4 * (Line(-1.0 / 5040, 1.0 / 362880, x2) + (x4 * (-1.0 / 39916800))));
        var cos = Line(-1.0 / 2, 1.0 / 24, x2) + (x4 * (Line(-1.0 / 720, 1.0 / 40320, x2) + (x4 * Line(-1.0 / 3628800, 1.0 / 479001600, x2))));
        return (x + (x * x2 * sin), Vector<double>.One + (x2 * cos));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> Line(double constant, double slope, Vector<double> x) => new Vector<double>(constant) + (slope * x);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static (Vector<double> Sin, Vector<double> Cos) SinCosByLane(Vector<double> x)
    {
        var (sin, cos) = (x, x);
        for (var lane = 0; lane < Vector<double>.Count; lane++)
        {
            (sin, cos) = (sin.WithElement(lane, Math.Sin(x[lane])), cos.WithElement(lane, Math.Cos(x[lane])));
        }

        return (sin, cos);
    }

    // From a vector for each element to four elements for each cart.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Interleave(Vector<float> a, Vector<float> b, Vector<float> c, Vector<float> d, ref float destination)
    {
        if (Avx.IsSupported && Vector<float>.Count == 8)
        {
            var (abLow, abHigh) = (Avx.UnpackLow(a.AsVector256(), b.AsVector256()), Avx.UnpackHigh(a.AsVector256(), b.AsVector256()));
            var (cdLow, cdHigh) = (Avx.UnpackLow(c.AsVector256(), d.AsVector256()), Avx.UnpackHigh(c.AsVector256(), d.AsVector256()));
            var (first, second) = (Avx.Shuffle(abLow, cdLow, 0x44), Avx.Shuffle(abLow, cdLow, 0xee));
            var (third, fourth) = (Avx.Shuffle(abHigh, cdHigh, 0x44), Avx.Shuffle(abHigh, cdHigh, 0xee));
            Avx.Permute2x128(first, second, 0x20).StoreUnsafe(ref destination);
            Avx.Permute2x128(third, fourth, 0x20).StoreUnsafe(ref destination, 8);
            Avx.Permute2x128(first, second, 0x31).StoreUnsafe(ref destination, 16);
            Avx.Permute2x128(third, fourth, 0x31).StoreUnsafe(ref destination, 24);
            return;
        }

        for (var lane = 0; lane < Vector<float>.Count; lane++)
        {
            Vector128.Create(a[lane], b[lane], c[lane], d[lane]).StoreUnsafe(ref destination, (nuint)(4 * lane));
        }
    }
}
