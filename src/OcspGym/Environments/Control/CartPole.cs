using OcspGym.Spaces;

namespace OcspGym.Environments;

/// <summary>CartPole-v1: push a cart left or right to keep its pole up.</summary>
internal sealed class CartPole(bool suttonBartoReward, double forceNoise) : Env<FloatVector, int>
{
    private readonly CartPoleDynamics _dynamics = new(forceNoise);
    private CartPoleDynamics.State _state;
    private bool _running;

    public override Box ObservationSpace { get; } = CartPoleDynamics.CreateObservationSpace();

    public override Discrete ActionSpace { get; } = new(2);

    public override ISimulator<FloatVector> Simulator => _dynamics;

    public override StepResult<FloatVector> Step(int action)
    {
        var state = _state = _running ? _dynamics.Advance(_state, action, Rng) : throw Episode.NotRunning();
        var failed = state.Failed;
        _running = !failed;
        return new(
            state.Observation,
            !suttonBartoReward ? 1
                : failed ? -1
                : 0,
            failed
        );
    }

    public override string RenderSvg()
    {
        const double Scale = 30,
            Track = 95,
            Pole = 65;
        var x = 90 + (Scale * _state.Position);
        var edge = Scale * CartPoleDynamics.TrackLimit;
        return new Picture(180, 120, "A cart with a pole")
            .Line(Picture.Grey, 2, (90 - edge, Track + 8), (90 - edge, Track), (90 + edge, Track), (90 + edge, Track + 8))
            .Rect(x - 14, Track - 12, 28, 14, Picture.Blue)
            .Line(
                _state.Failed ? Picture.Red : Picture.Orange,
                5,
                (x, Track - 10),
                (x + (Pole * Math.Sin(_state.Angle)), Track - 10 - (Pole * Math.Cos(_state.Angle)))
            )
            .Circle(x, Track - 10, 2.5, Picture.Ink)
            .ToString();
    }

    protected override ResetResult<FloatVector> OnReset(long? seed, IReadOnlyDictionary<string, object>? options)
    {
        var (low, high) = Episode.StartRange(options, -CartPoleDynamics.StartRange, CartPoleDynamics.StartRange);
        var rng = Rng;
        (_state, _running) = (
            new(rng.NextUniform(low, high), rng.NextUniform(low, high), rng.NextUniform(low, high), rng.NextUniform(low, high)),
            true
        );
        return new(_state.Observation);
    }
}
