using System.Text.Json.Serialization;

namespace OcspGym.ML;

/// <summary>
/// What is learned about one value of the state. The trees' features are the state, the action's code and its group, one-hot.
/// </summary>
/// <param name="Linear">
/// For each group of actions, the change's slope on each value of the state and of the code, then its intercept.
/// </param>
/// <param name="Correction">What the linear part misses.</param>
/// <param name="Spread">The mean size of the error that remains.</param>
/// <param name="LeastSpread">A floor under <paramref name="Spread"/>.</param>
/// <param name="Range">The values that can occur.</param>
internal sealed record DimensionModel(double[][] Linear, Trees Correction, Trees Spread, double LeastSpread, ValueRange Range)
{
    public double Mean(ReadOnlySpan<float> features, int group, float current) =>
        Mean(features, group, current, Correction.Evaluate(features));

    public double Mean(ReadOnlySpan<float> features, int group, float current, double correction) =>
        current + LinearFit.At(Linear[group], features) + correction;

    public float Next(double mean, double noise, double spread) => Range.Confine(mean + (noise * Math.Max(spread, LeastSpread)));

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
/// <param name="Noise">
/// For each group, whole vectors of errors in units of the spread, end to end. Drawing one keeps their correlation and shape.
/// </param>
/// <param name="Termination">Log-odds, from the features and then the mean next state. Null if no episode terminated.</param>
/// <param name="Actions">Null where each action is a group.</param>
internal sealed record DynamicsModel(
    DimensionModel[] Dimensions,
    float[][] Noise,
    Trees? Termination,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] ActionCoding? Actions = null
)
{
    public static double Chance(double logOdds) => 1 / (1 + Math.Exp(-logOdds));

    public int CodeSize() => Actions?.CodeSize ?? 0;

    /// <summary>How many of the features the mean and the spread depend on.</summary>
    public int InputCount() => Dimensions.Length + CodeSize() + Noise.Length;

    public int FeatureCount() => InputCount() + Dimensions.Length;

    public float[] Describe(in CodedStep step)
    {
        var features = new float[FeatureCount()];
        WriteInputs(step.Inputs.AsSpan(0, Dimensions.Length), step.Inputs.AsSpan(Dimensions.Length), step.Group, features);
        for (var i = 0; i < Dimensions.Length; i++)
        {
            features[InputCount() + i] = (float)Dimensions[i].Mean(features, step.Group, step.Inputs[i]);
        }

        return features;
    }

    public double Mean(ReadOnlySpan<float> features, int dimension) => features[InputCount() + dimension];

    public float Next(ReadOnlySpan<float> features, int dimension, double noise) =>
        Dimensions[dimension].Next(Mean(features, dimension), noise, Dimensions[dimension].Spread.Evaluate(features));

    public double TerminationChance(ReadOnlySpan<float> features) => Termination is null ? 0 : Chance(Termination.Evaluate(features));

    public bool IsSound()
    {
        var (size, actions) = (Dimensions.Length, Noise.Length);
        return size > 0
            && actions > 0
            && Actions?.IsSound(actions) != false
            && (Termination?.IsSound(FeatureCount()) ?? true)
            && Noise.All(errors => errors is { Length: > 0 } && errors.Length % size == 0 && errors.All(float.IsFinite))
            && Dimensions.All(dimension =>
                dimension is { Range: var range }
                && range.Low <= range.High
                && range.TrustLow <= range.TrustHigh
                && double.IsFinite(dimension.LeastSpread)
                && dimension.Correction.IsSound(InputCount())
                && dimension.Spread.IsSound(InputCount())
                && dimension.Linear.Length == actions
                && dimension.Linear.All(line => line?.Length == size + CodeSize() + 1 && line.All(double.IsFinite))
            );
    }

    /// <summary>Writes the state and the action.</summary>
    public void WriteInputs(ReadOnlySpan<float> state, ReadOnlySpan<float> code, int group, Span<float> features)
    {
        var size = Dimensions.Length;
        for (var i = 0; i < size; i++)
        {
            features[i] = Math.Clamp(state[i], Dimensions[i].Range.TrustLow, Dimensions[i].Range.TrustHigh);
        }

        code.CopyTo(features[size..]);
        var groups = features.Slice(size + code.Length, Noise.Length);
        groups.Clear();
        groups[group] = 1;
    }
}
