using OcspGym.Spaces;

namespace OcspGym.Benchmarks;

/// <summary>
/// A chamber to be held at 37 degrees by a slow heating element of three levels, against a draught that wanders. It offers no simulator.
/// The state is the air's temperature, the element's, and the draught.
/// </summary>
internal sealed class Incubator : Env<FloatVector, int>
{
    private double _air;
    private double _element;
    private double _draught;

    public override Box ObservationSpace { get; } = new(float.NegativeInfinity, float.PositiveInfinity, 3);

    public override Discrete ActionSpace { get; } = new(3);

    private FloatVector State => [(float)_air, (float)_element, (float)_draught];

    public override StepResult<FloatVector> Step(int action)
    {
        _element += (3 * action) - (0.3 * (_element - _air));
        _air += (0.06 * (_element - _air)) - (0.035 * Math.Exp(_draught) * (_air - 20)) + (0.1 * Rng.NextNormal());
        _draught = (0.9 * _draught) + (0.15 * Rng.NextNormal());
        return new(State, Math.Exp(-Math.Pow(_air - 37, 2)) - (0.05 * action));
    }

    protected override ResetResult<FloatVector> OnReset(long? seed, IReadOnlyDictionary<string, object> options)
    {
        (_air, _element, _draught) = (Rng.NextUniform(35, 39), 47, 0);
        return new(State);
    }
}
