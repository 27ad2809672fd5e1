using System.Numerics.Tensors;

namespace OcspGym.Agents.Torch;

/// <summary>
/// Adam with PyTorch's constants, on one vector. TorchSharp 0.107.0's own hands libtorch scalars that the finalizer may free
/// during the call, which ends a long training run now and then.
/// </summary>
internal sealed class Adam(int length)
{
    private const double Beta1 = 0.9;
    private const double Beta2 = 0.999;
    private const float Epsilon = 1e-8f;

    private readonly float[] _scratch = new float[length];

    public long Steps { get; set; }

    public float[] Mean { get; } = new float[length];

    public float[] MeanSquare { get; } = new float[length];

    public void Step(Span<float> weights, ReadOnlySpan<float> gradient, double learningRate)
    {
        Steps++;
        TensorPrimitives.Lerp<float>(Mean, gradient, (float)(1 - Beta1), Mean);
        TensorPrimitives.Multiply(gradient, gradient, _scratch);
        TensorPrimitives.Lerp<float>(MeanSquare, _scratch, (float)(1 - Beta2), MeanSquare);

        TensorPrimitives.Sqrt<float>(MeanSquare, _scratch);
        TensorPrimitives.Divide(_scratch, (float)Math.Sqrt(1 - Math.Pow(Beta2, Steps)), _scratch);
        TensorPrimitives.Add(_scratch, Epsilon, _scratch);
        TensorPrimitives.Divide(Mean, _scratch, _scratch);
        TensorPrimitives.MultiplyAdd(_scratch, (float)(-learningRate / (1 - Math.Pow(Beta1, Steps))), weights, weights);

        // A dead unit's moments decay into subnormal numbers, on which many processors are very slow.
        for (var i = 0; Steps % 100 == 0 && i < Mean.Length; i++)
        {
            (Mean[i], MeanSquare[i]) = (Math.Abs(Mean[i]) < 1e-30f ? 0 : Mean[i], MeanSquare[i] < 1e-30f ? 0 : MeanSquare[i]);
        }
    }
}
