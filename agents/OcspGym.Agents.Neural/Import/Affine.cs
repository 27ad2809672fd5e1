using OcspGym.Formats;

namespace OcspGym.Agents.Neural;

/// <summary>A linear layer in double precision, into which the linear steps around it are folded.</summary>
internal sealed record Affine(double[] Weights, double[] Biases)
{
    public Activation Activation { get; init; }

    private int Inputs => Weights.Length / Biases.Length;

    public static Affine Identity(int size)
    {
        Limits.CheckValues((double)size * size, "A normalisation layer");
        return new([.. Enumerable.Range(0, size * size).Select(i => i % (size + 1) == 0 ? 1.0 : 0)], new double[size]);
    }

    /// <summary>The layer applied to scale × input + shift.</summary>
    public Affine ScaleInputs(double[] scale, double[] shift) =>
        this with
        {
            Weights = [.. Weights.Select((weight, i) => weight * scale[i % Inputs])],
            Biases = [.. Biases.Select((bias, row) => bias + shift.Select((amount, i) => Weights[(row * Inputs) + i] * amount).Sum())],
        };

    /// <summary>scale × the layer's output + shift.</summary>
    public Affine ScaleOutputs(double[] scale, double[] shift) =>
        this with
        {
            Weights = [.. Weights.Select((weight, i) => weight * scale[i / Inputs])],
            Biases = [.. Biases.Select((bias, row) => (bias * scale[row]) + shift[row])],
        };

    /// <summary>The mean of equal blocks of outputs. The mean of linear outputs is linear, so quantiles cost nothing.</summary>
    public Affine AverageBlocks(int blocks)
    {
        double[] Mean(double[] values) =>
            [
                .. Enumerable
                    .Range(0, values.Length / blocks)
                    .Select(i => Enumerable.Range(0, blocks).Average(block => values[(block * (values.Length / blocks)) + i])),
            ];
        return this with { Weights = Mean(Weights), Biases = Mean(Biases) };
    }

    public DenseLayer ToLayer(float slope) =>
        new(Array.ConvertAll(Weights, weight => (float)weight), Array.ConvertAll(Biases, bias => (float)bias), Activation, slope);
}
