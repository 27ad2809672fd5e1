namespace OcspGym.ML;

/// <summary>What is learned about one value of the state. The trees' features are the state and then the action, one-hot.</summary>
/// <param name="Linear">For each action, the change's slope on each value of the state, then its intercept.</param>
/// <param name="Correction">What the linear part misses.</param>
/// <param name="Spread">The mean size of the error that remains.</param>
/// <param name="LeastSpread">A floor under <paramref name="Spread"/>.</param>
/// <param name="Range">The values that can occur.</param>
internal sealed record DimensionModel(double[][] Linear, Trees Correction, Trees Spread, double LeastSpread, ValueRange Range)
{
    public double Mean(ReadOnlySpan<float> features, int action, float current)
    {
        var line = Linear[action];
        var change = line[^1];
        for (var i = 0; i < line.Length - 1; i++)
        {
            change += line[i] * features[i];
        }

        return current + change + Correction.Evaluate(features);
    }

    public double Scale(ReadOnlySpan<float> features) => Math.Max(Spread.Evaluate(features), LeastSpread);
}

/// <summary>Limits on one value of the state.</summary>
/// <param name="Low">The least that it can be.</param>
/// <param name="High">The most that it can be.</param>
/// <param name="TrustLow">As an input it is raised to this, so that a long blind run cannot grow without bound.</param>
/// <param name="TrustHigh">As an input it is lowered to this.</param>
/// <param name="Whole">Whether it was always a whole number, as a contact flag is.</param>
internal sealed record ValueRange(float Low, float High, float TrustLow, float TrustHigh, bool Whole)
{
    public float Confine(double value) => (float)Math.Clamp(Whole ? Math.Round(value) : value, Low, High);
}

/// <summary>Learned dynamics, as they are evaluated and as they are saved.</summary>
/// <param name="Dimensions">The next state of a step that does not terminate.</param>
/// <param name="Noise">For each action, whole vectors of errors in units of the spread, end to end. Drawing one keeps their correlation and shape.</param>
/// <param name="Termination">Log-odds, from the features and then the mean next state. Null if no episode terminated.</param>
internal sealed record DynamicsModel(DimensionModel[] Dimensions, float[][] Noise, Trees? Termination)
{
    public int FeatureCount() => (2 * Dimensions.Length) + Noise.Length;

    /// <summary>Writes the state, the action and the mean next state.</summary>
    public void Describe(ReadOnlySpan<float> state, int action, Span<float> features)
    {
        var size = Dimensions.Length;
        for (var i = 0; i < size; i++)
        {
            features[i] = Math.Clamp(state[i], Dimensions[i].Range.TrustLow, Dimensions[i].Range.TrustHigh);
        }

        features.Slice(size, Noise.Length).Clear();
        features[size + action] = 1;
        for (var i = 0; i < size; i++)
        {
            features[size + Noise.Length + i] = (float)Dimensions[i].Mean(features, action, state[i]);
        }
    }

    public float[] Describe(in ObservedStep<FloatVector> step)
    {
        var features = new float[FeatureCount()];
        Describe(step.State.AsSpan(), step.Action, features);
        return features;
    }

    public double Mean(ReadOnlySpan<float> features, int dimension) => features[Dimensions.Length + Noise.Length + dimension];

    public float Next(ReadOnlySpan<float> features, int dimension, double noise) =>
        Dimensions[dimension].Range.Confine(Mean(features, dimension) + (noise * Dimensions[dimension].Scale(features)));

    public double TerminationChance(ReadOnlySpan<float> features) =>
        Termination is null ? 0 : 1 / (1 + Math.Exp(-Termination.Evaluate(features)));

    public bool IsSound()
    {
        var (size, actions) = (Dimensions.Length, Noise.Length);
        return size > 0
            && actions > 0
            && (Termination?.IsSound(FeatureCount()) ?? true)
            && Noise.All(errors => errors is { Length: > 0 } && errors.Length % size == 0 && errors.All(float.IsFinite))
            && Dimensions.All(dimension =>
                dimension is { Range: var range }
                && range.Low <= range.High
                && range.TrustLow <= range.TrustHigh
                && double.IsFinite(dimension.LeastSpread)
                && dimension.Correction.IsSound(size + actions)
                && dimension.Spread.IsSound(size + actions)
                && dimension.Linear.Length == actions
                && dimension.Linear.All(line => line?.Length == size + 1 && line.All(double.IsFinite))
            );
    }
}
