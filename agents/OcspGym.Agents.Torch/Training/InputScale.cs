namespace OcspGym.Agents.Torch;

/// <summary>One input's standardization: the network learns on <c>(value - Mean) * Factor</c>.</summary>
internal readonly record struct InputScale(int Input, float Mean, float Factor)
{
    /// <summary>Scales for the inputs that need one. One-hot and constant inputs do not.</summary>
    public static InputScale[] Fit(ReadOnlySpan<float> observations, int size)
    {
        var scales = new List<InputScale>();
        var column = new double[observations.Length / size];
        for (var input = 0; input < size; input++)
        {
            for (var row = 0; row < column.Length; row++)
            {
                column[row] = observations[(row * size) + input];
            }

            var mean = column.Average();
            var deviation = Math.Sqrt(column.Average(value => (value - mean) * (value - mean)));
            if (deviation > 1e-5 * Math.Max(Math.Abs(mean), 1e-3) && column.Any(value => value is not (0 or 1)))
            {
                scales.Add(new(input, (float)mean, (float)(1 / deviation)));
            }
        }

        return [.. scales];
    }

    public void Apply(Span<float> observations, int size)
    {
        for (var i = Input; i < observations.Length; i += size)
        {
            observations[i] = (observations[i] - Mean) * Factor;
        }
    }

    /// <summary>Changes a first layer, of weights <c>[outputs, inputs]</c>, to take the raw value.</summary>
    public void Fold(Span<float> weights, Span<float> biases)
    {
        var inputs = weights.Length / biases.Length;
        for (var output = 0; output < biases.Length; output++)
        {
            ref var weight = ref weights[(output * inputs) + Input];
            weight *= Factor;
            biases[output] -= weight * Mean;
        }
    }
}
