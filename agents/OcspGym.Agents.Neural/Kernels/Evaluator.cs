using OcspGym.Formats;

namespace OcspGym.Agents.Neural;

/// <summary>Runs a network's layers over a batch, in buffers that each thread keeps.</summary>
internal sealed class Evaluator
{
    // Small enough that the activations stay in cache.
    private const int MaxBatch = 32;

    [ThreadStatic]
    private static float[]? _scratch;

    private readonly PackedLayer[] _layers;
    private readonly PackedLayer[] _value;
    private readonly PackedLayer[] _advantage;
    private readonly DuelingBaseline _baseline;
    private readonly int _inputSize;
    private readonly int _outputSize;
    private readonly int _stride;

    public Evaluator(IReadOnlyList<DenseLayer> layers, DuelingHead? head)
    {
        static PackedLayer[] Pack(IReadOnlyList<DenseLayer>? some) => [.. some?.Select(layer => new PackedLayer(layer)) ?? []];
        (_layers, _value, _advantage, _baseline) = (Pack(layers), Pack(head?.Value), Pack(head?.Advantage), head?.Baseline ?? default);
        PackedLayer[] all = [.. _layers, .. _value, .. _advantage];
        (_inputSize, _outputSize) = (all[0].InputSize, all[^1].OutputSize);

        // The extra cache line keeps the rows of a block out of each other's cache sets.
        _stride = all.Max(layer => layer.PaddedSize) + 16;
    }

    public void Run(ReadOnlySpan<float> inputs, int count, Span<float> outputs)
    {
        for (var done = 0; done < count; done += MaxBatch)
        {
            var rows = Math.Min(MaxBatch, count - done);
            var size = checked(rows * _stride);
            var scratch = Scratch.Reserve(ref _scratch, checked((_value.Length > 0 ? 6 : 2) * size));
            var target = outputs.Slice(done * _outputSize, rows * _outputSize);
            var shared = Forward(_layers, inputs[(done * _inputSize)..], _inputSize, rows, scratch[..(2 * size)]);
            if (_value.Length == 0)
            {
                for (var row = 0; row < rows; row++)
                {
                    shared.Slice(row * _stride, _outputSize).CopyTo(target[(row * _outputSize)..]);
                }
            }
            else
            {
                var stride = _layers.Length > 0 ? _stride : _inputSize;
                Join(
                    Forward(_value, shared, stride, rows, scratch.Slice(2 * size, 2 * size)),
                    Forward(_advantage, shared, stride, rows, scratch[(4 * size)..]),
                    rows,
                    target
                );
            }
        }
    }

    // Layers write to the two halves of the scratch in turn.
    private ReadOnlySpan<float> Forward(PackedLayer[] layers, ReadOnlySpan<float> input, int stride, int rows, Span<float> scratch)
    {
        for (var i = 0; i < layers.Length; i++)
        {
            var output = scratch.Slice((i & 1) * (scratch.Length / 2), scratch.Length / 2);
            layers[i].Run(input, stride, rows, output, _stride);
            input = output;
            stride = _stride;
        }

        return input;
    }

    private void Join(ReadOnlySpan<float> values, ReadOnlySpan<float> advantages, int rows, Span<float> outputs)
    {
        for (var row = 0; row < rows; row++)
        {
            var advantage = advantages.Slice(row * _stride, _outputSize);
            var (sum, max) = (0f, float.NegativeInfinity);
            foreach (var one in advantage)
            {
                (sum, max) = (sum + one, Math.Max(max, one));
            }

            var baseline = _baseline switch
            {
                DuelingBaseline.Mean => sum / _outputSize,
                DuelingBaseline.Max => max,
                _ => 0,
            };
            for (var action = 0; action < _outputSize; action++)
            {
                outputs[(row * _outputSize) + action] = values[row * _stride] + (advantage[action] - baseline);
            }
        }
    }
}
