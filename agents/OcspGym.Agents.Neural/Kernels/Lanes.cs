using System.Numerics;
using System.Runtime.Intrinsics;

namespace OcspGym.Agents.Neural;

/// <summary>The vector operations of the kernels, so that one source serves every SIMD width.</summary>
internal unsafe interface ILanes<T>
{
    static abstract int Count { get; }

    static abstract T Load(float* source);

    static abstract T Broadcast(float value);

    static abstract T MultiplyAdd(T left, T right, T addend);

    /// <summary>Stores the values, raised to a floor: 0 for ReLU, else negative infinity. NaN stays NaN.</summary>
    static abstract void Store(T values, T floor, float* destination);

    static abstract float Sum(T values);
}

/// <summary>AVX-512, which <see cref="Vector{T}"/> does not use.</summary>
internal readonly unsafe struct Lanes512 : ILanes<Vector512<float>>
{
    public static int Count => Vector512<float>.Count;

    public static Vector512<float> Load(float* source) => Vector512.Load(source);

    public static Vector512<float> Broadcast(float value) => Vector512.Create(value);

    public static Vector512<float> MultiplyAdd(Vector512<float> left, Vector512<float> right, Vector512<float> addend) =>
        Vector512.MultiplyAddEstimate(left, right, addend);

    public static void Store(Vector512<float> values, Vector512<float> floor, float* destination) =>
        Vector512.ConditionalSelect(Vector512.LessThan(values, floor), floor, values).Store(destination);

    public static float Sum(Vector512<float> values) => Vector512.Sum(values);
}

/// <summary>AVX2, SSE, NEON, or software.</summary>
internal readonly unsafe struct PortableLanes : ILanes<Vector<float>>
{
    public static int Count => Vector<float>.Count;

    public static Vector<float> Load(float* source) => Vector.Load(source);

    public static Vector<float> Broadcast(float value) => new(value);

    public static Vector<float> MultiplyAdd(Vector<float> left, Vector<float> right, Vector<float> addend) =>
        Vector.MultiplyAddEstimate(left, right, addend);

    public static void Store(Vector<float> values, Vector<float> floor, float* destination) =>
        Vector.ConditionalSelect(Vector.LessThan(values, floor), floor, values).Store(destination);

    public static float Sum(Vector<float> values) => Vector.Sum(values);
}
