using OcspGym.Spaces;

namespace OcspGym.Wrappers;

/// <summary>Shifts and scales each element of the observations by its running mean and variance.</summary>
public sealed class NormalizeObservation<TAction> : ObservationWrapper<FloatVector, TAction, FloatVector>
{
    private readonly double _epsilon;
    private readonly float[] _scratch;

    internal NormalizeObservation(Env<FloatVector, TAction> inner, double epsilon)
        : base(inner)
    {
        Require.Positive(epsilon, "epsilon");
        var size = inner.ObservationSpace.FlatSize;
        (_epsilon, _scratch, Moments) = (epsilon, new float[size], new(size));
        ObservationSpace = new(float.NegativeInfinity, float.PositiveInfinity, (inner.ObservationSpace as Box)?.Shape ?? [size]);
    }

    /// <summary>The statistics of the inner observations.</summary>
    public RunningMoments Moments { get; }

    /// <inheritdoc/>
    public override Box ObservationSpace { get; }

    /// <inheritdoc/>
    protected override FloatVector Observe(FloatVector observation)
    {
        Inner.ObservationSpace.Flatten(observation, _scratch);
        Moments.Add<float>(_scratch);
        for (var i = 0; i < _scratch.Length; i++)
        {
            _scratch[i] = (float)Moments.Scale(i, Moments.Centre(i, _scratch[i]), _epsilon);
        }

        return _scratch;
    }
}
