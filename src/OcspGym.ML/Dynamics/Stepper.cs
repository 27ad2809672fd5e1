namespace OcspGym.ML;

/// <summary>Draws next states from a finished model, with its trees laid out for speed. Threads may share it.</summary>
internal sealed class Stepper(DynamicsModel model)
{
    private const int MostOnStack = 1_024;

    private readonly Forest _changes = new(model.Dimensions.SelectMany(dimension => new[] { dimension.Correction, dimension.Spread }));
    private readonly Forest _termination = new([model.Termination ?? Trees.Constant(double.NegativeInfinity)]);

    /// <summary>Steps the states in place. Equal ones in a row, as all particles are after a probe, share one pass through the trees.</summary>
    public void Step(Span<FloatVector> states, ReadOnlySpan<float> code, int group, Rng rng, Span<bool> terminated)
    {
        var (size, inputs, count, errors) = (model.Dimensions.Length, model.InputCount(), model.FeatureCount(), model.Noise[group]);
        var isSmall = count + size <= MostOnStack;
        var scratch = isSmall ? stackalloc float[count + size] : new float[count + size];
        var sums = isSmall ? stackalloc double[2 * size] : new double[2 * size];
        var features = scratch[..count];
        var next = scratch[count..];
        var (known, chance) = (default(FloatVector), 0.0);
        for (var row = 0; row < states.Length; row++)
        {
            if (row == 0 || states[row] != known)
            {
                known = states[row];
                chance = Foresee(known.AsSpan(), code, group, features, sums);
            }

            var noise = errors.AsSpan(rng.NextInt(errors.Length / size) * size, size);
            for (var i = 0; i < size; i++)
            {
                next[i] = model.Dimensions[i].Next(features[inputs + i], noise[i], sums[(2 * i) + 1]);
            }

            (states[row], terminated[row]) = (new(next), rng.NextDouble() < chance);
        }
    }

    // Writes the features, and each value's correction and spread. Gives the chance of termination.
    private double Foresee(ReadOnlySpan<float> state, ReadOnlySpan<float> code, int group, Span<float> features, Span<double> sums)
    {
        model.WriteInputs(state, code, group, features);
        _changes.Evaluate(features, sums);
        var means = features[model.InputCount()..];
        for (var i = 0; i < means.Length; i++)
        {
            means[i] = (float)model.Dimensions[i].Mean(features, group, state[i], sums[2 * i]);
        }

        var logOdds = 0.0;
        _termination.Evaluate(features, new(ref logOdds));
        return DynamicsModel.Chance(logOdds);
    }
}
