using OcspGym.Agents.Neural;

namespace OcspGym.Agents.Torch;

/// <summary>A ReLU network as one vector: each layer's weights, as <c>[outputs, inputs]</c>, then its biases.</summary>
internal sealed class NetworkLayout
{
    private const int MostWeights = 1 << 26;

    private readonly double _rewardScale;

    public NetworkLayout(int[] widths, double rewardScale)
    {
        (Widths, _rewardScale) = (widths, rewardScale);
        Require.That(
            Layers.Sum(layer => (layer.Inputs + 1.0) * layer.Outputs) <= MostWeights,
            $"A network of widths {string.Join("-", widths)} has over {MostWeights} weights. Make the hidden layers narrower."
        );
    }

    public int[] Widths { get; }

    private IEnumerable<(int Inputs, int Outputs)> Layers => Widths.Zip(Widths.Skip(1));

    /// <summary>PyTorch's usual start, but from our generator: libtorch's is shared with the user.</summary>
    public float[] InitialWeights(Rng rng) =>
        [
            .. Layers.SelectMany(layer =>
                Enumerable
                    .Range(0, (layer.Inputs + 1) * layer.Outputs)
                    .Select(_ => (float)(rng.NextUniform(-1, 1) / Math.Sqrt(layer.Inputs)))
            ),
        ];

    /// <summary>The network from raw observations to values in the environment's units.</summary>
    public DenseNetwork ToNetwork(ReadOnlySpan<float> vector, InputScale[] scales, IReadOnlyDictionary<string, string>? metadata = null)
    {
        var layers = new List<DenseLayer>();
        foreach (var (inputs, outputs) in Layers)
        {
            var (weights, biases) = (vector[..(inputs * outputs)].ToArray(), vector.Slice(inputs * outputs, outputs).ToArray());
            vector = vector[(weights.Length + outputs)..];
            if (layers.Count == 0)
            {
                Array.ForEach(scales, scale => scale.Fold(weights, biases));
            }

            if (vector.IsEmpty)
            {
                (weights, biases) = (Unscale(weights), Unscale(biases));
            }

            layers.Add(new(weights, biases, vector.IsEmpty ? Activation.Identity : Activation.Relu));
        }

        return new(layers, metadata);
    }

    private float[] Unscale(float[] values) => Array.ConvertAll(values, value => (float)(value / _rewardScale));
}
