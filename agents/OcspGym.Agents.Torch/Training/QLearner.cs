using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using static TorchSharp.torch;
using Parameter = TorchSharp.Modules.Parameter;
using Tensor = TorchSharp.torch.Tensor;

namespace OcspGym.Agents.Torch;

/// <summary>
/// The online and target networks and their optimiser: all of training that touches libtorch. Each network is one vector,
/// since on small layers the cost is in the number of calls. No call here may take a Scalar, as even a + b does: see <see cref="Adam"/>.
/// </summary>
internal sealed class QLearner : IDisposable
{
    private readonly int[] _widths;
    private readonly long[] _lengths;
    private readonly DqnOptions _options;
    private readonly Parameter _online;
    private readonly Tensor _target;
    private readonly Adam _adam;

    public QLearner(int[] widths, float[] weights, DqnOptions options)
    {
        (_widths, _options) = (widths, options);
        _lengths = [.. widths.Zip(widths.Skip(1)).SelectMany(layer => new long[] { layer.First * layer.Second, layer.Second })];
        using var scope = NewDisposeScope();
        _target = Copy<float>(weights, 1, ScalarType.Float32).view(-1).DetachFromDisposeScope();
        _online = nn.Parameter(_target.clone());
        _online.DetachFromDisposeScope();
        _adam = new(weights.Length);
    }

    /// <summary>Each layer's weights, as <c>[outputs, inputs]</c>, then its biases.</summary>
    public ReadOnlySpan<float> Weights => Floats(_online);

    /// <summary>One step of double Q-learning. Gives the loss before it.</summary>
    public double Update(Batch batch, double learningRate)
    {
        using var scope = NewDisposeScope();
        using var gradients = enable_grad(true);
        var rows = batch.Actions.Length;
        Tensor targets;
        using (no_grad())
        {
            // The online network picks the action and the target network values it, so that their errors do not add up.
            var next = Copy<float>(batch.Next, rows, ScalarType.Float32);
            targets = Forward(_target, next).gather(1, Forward(_online, next).argmax(1, keepdim: true));
            TensorPrimitives.MultiplyAdd(Floats(targets), batch.Discounts, batch.Returns, Floats(targets));
        }

        var values = Forward(_online, Copy<float>(batch.Observations, rows, ScalarType.Float32))
            .gather(1, Copy<long>(batch.Actions, rows, ScalarType.Int64));
        var loss = nn.functional.huber_loss(values, targets);
        loss.backward();
        nn.utils.clip_grad_norm_([_online], _options.MaxGradientNorm);
        var gradient = Floats(_online.grad!);
        _adam.Step(Floats(_online), gradient, learningRate);
        gradient.Clear();
        if (_adam.Steps % _options.TargetUpdateEvery == 0)
        {
            Weights.CopyTo(Floats(_target));
        }

        return Floats(loss)[0];
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(_adam.Steps);
        writer.WriteFloats(Floats(_online));
        writer.WriteFloats(Floats(_target));
        writer.WriteFloats(_adam.Mean);
        writer.WriteFloats(_adam.MeanSquare);
    }

    public void Read(BinaryReader reader)
    {
        _adam.Steps = reader.ReadInt64();
        reader.ReadFloats(Floats(_online));
        reader.ReadFloats(Floats(_target));
        reader.ReadFloats(_adam.Mean);
        reader.ReadFloats(_adam.MeanSquare);
    }

    public void Dispose()
    {
        _online.Dispose();
        _target.Dispose();
    }

    private static Span<float> Floats(Tensor tensor) => MemoryMarshal.Cast<byte, float>(tensor.bytes);

    // Into libtorch's own aligned memory: its kernels round differently at other addresses, and runs would not repeat.
    private static Tensor Copy<T>(ReadOnlySpan<T> values, int rows, ScalarType type)
        where T : unmanaged
    {
        var tensor = empty([rows, values.Length / rows], type, CPU);
        MemoryMarshal.AsBytes(values).CopyTo(tensor.bytes);
        return tensor;
    }

    private Tensor Forward(Tensor weights, Tensor input)
    {
        var parts = weights.split(_lengths);
        for (var layer = 1; layer < _widths.Length; layer++)
        {
            input = nn.functional.linear(input, parts[(2 * layer) - 2].view(_widths[layer], _widths[layer - 1]), parts[(2 * layer) - 1]);
            input = layer < _widths.Length - 1 ? input.relu_() : input;
        }

        return input;
    }
}
