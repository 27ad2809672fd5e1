using OcspGym.Formats;

namespace OcspGym.Agents.Neural;

/// <summary>A linear layer in double precision, into which the linear steps around it are folded.</summary>
internal sealed record Affine(double[] Weights, double[] Biases)
{
    public Nonlinearity Activation { get; init; } = Nonlinearity.None;

    public int Inputs => Weights.Length / Biases.Length;

    public static Affine Identity(int size)
    {
        Limits.CheckValues((double)size * size, "A normalisation layer");
        return new([.. Enumerable.Range(0, size * size).Select(i => i % (size + 1) == 0 ? 1.0 : 0)], new double[size]);
    }

    /// <summary>Normalises the last layer's outputs, and adds a layer for the scale and shift to be folded into.</summary>
    public static void AppendLayerNorm(List<Affine> layers, double epsilon)
    {
        // The kernel's epsilon is fixed. Scaling what it normalises comes to the same as another.
        Require.Positive(epsilon, "A layer normalisation's epsilon");
        var size = layers[^1].Biases.Length;
        double[] scale = [.. Enumerable.Repeat(Math.Sqrt(Activations.NormEpsilon / epsilon), size)];
        layers[^1] = layers[^1].ScaleOutputs(scale, new double[size]) with { Activation = new(Neural.Activation.LayerNorm) };
        layers.Add(Identity(size));
    }

    /// <summary>Its first output, and the others, as layers of their own.</summary>
    public (Affine First, Affine Others) SplitFirst()
    {
        Require.That(
            Biases.Length > 2,
            $"Its last layer has {Biases.Length} outputs, too few for a value and advantages. Leave out dueling=."
        );
        return (
            this with
            {
                Weights = Weights[..Inputs],
                Biases = Biases[..1],
            },
            this with
            {
                Weights = Weights[Inputs..],
                Biases = Biases[1..],
            }
        );
    }

    /// <summary>The layer with its first inputs moved to the end.</summary>
    public Affine RotateInputs(int count) =>
        this with
        {
            Weights = [.. Weights.Chunk(Inputs).SelectMany(row => row.Skip(count).Concat(row.Take(count)))],
        };

    /// <summary>The first half of its outputs, where the second is their spread.</summary>
    public Affine WithoutSpread()
    {
        Require.That(
            Biases.Length % 2 == 0,
            $"Its {Biases.Length} outputs are not a mean and a spread for each action. Give spread=false."
        );
        return this with { Weights = Weights[..(Weights.Length / 2)], Biases = Biases[..(Biases.Length / 2)] };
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
        Require.That(
            blocks > 0 && Biases.Length % blocks == 0,
            $"Its {Biases.Length} outputs are not {blocks} quantiles for each action. {ImportOptions.Export}"
        );
        var size = Biases.Length / blocks;
        return Sum(
            [.. Enumerable.Range(0, size).Select(i => Enumerable.Range(0, blocks).Select(block => (block * size) + i).ToArray())],
            blocks
        );
    }

    /// <summary>The mean of each run of outputs.</summary>
    public Affine AverageRuns(int length) => Sum([.. Enumerable.Range(0, Biases.Length).Chunk(length)], length);

    /// <summary>
    /// The logit of each combination of independent parts, the last running fastest. A part lists its outputs, with -1 for 0.
    /// </summary>
    public Affine SumParts(int[][] parts)
    {
        Require.That(
            parts[^1][^1] == Biases.Length - 1,
            $"Its {Biases.Length} outputs do not fit the parts of its action. {Messages.FetchAgain}"
        );
        IEnumerable<int[]> combinations =
        [
            [],
        ];
        foreach (var part in parts)
        {
            combinations = combinations.SelectMany(rows => part.Select(row => row < 0 ? rows : [.. rows, row]));
        }

        return Sum([.. combinations], 1);
    }

    public DenseLayer ToLayer()
    {
        static float[] Narrow(double[] values) => Array.ConvertAll(values, value => (float)value);
        return new(Narrow(Weights), Narrow(Biases), Activation.Kind, Activation.Slope) { Alpha = Activation.Alpha };
    }

    // One output for each group of outputs.
    private Affine Sum(int[][] groups, double divisor)
    {
        Limits.CheckValues((double)groups.Length * Inputs, "Its last layer");
        return this with
        {
            Weights =
            [
                .. groups.SelectMany(rows =>
                    Enumerable.Range(0, Inputs).Select(i => rows.Sum(row => Weights[(row * Inputs) + i]) / divisor)
                ),
            ],
            Biases = [.. groups.Select(rows => rows.Sum(row => Biases[row]) / divisor)],
        };
    }
}
