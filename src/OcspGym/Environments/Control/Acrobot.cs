using OcspGym.Spaces;

namespace OcspGym.Environments;

/// <summary>Acrobot-v1: swing a two-link arm above a bar, with torque at the elbow alone.</summary>
internal sealed class Acrobot(double forceNoise) : Env<FloatVector, int>, ISimulator<FloatVector>
{
    private AcrobotState _state;
    private bool _running;

    public override Box ObservationSpace { get; } =
        Box.Symmetric([1, 1, 1, 1, (float)AcrobotState.TopShoulderSpeed, (float)AcrobotState.TopElbowSpeed]);

    public override Discrete ActionSpace { get; } = new(3);

    public override ISimulator<FloatVector> Simulator => this;

    public override StepResult<FloatVector> Step(int action)
    {
        _state = _running ? _state.Advance(Torque(action, Rng)) : throw Episode.NotRunning();
        _running = !_state.AboveBar;
        return new(_state.Observation, _running ? -1 : 0, !_running);
    }

    (FloatVector State, bool Terminated) ISimulator<FloatVector>.Step(FloatVector state, int action, Rng rng)
    {
        var next = AcrobotState.From(state).Advance(Torque(action, rng));
        return (next.Observation, next.AboveBar);
    }

    public override string RenderSvg()
    {
        const double Centre = 60,
            Link = 27;
        var elbow = End((Centre, Centre), _state.Shoulder);
        return new Picture(2 * Centre, 2 * Centre, "A two-link arm below a bar")
            .Line(Picture.Green, 1.5, (4, Centre - Link), ((2 * Centre) - 4, Centre - Link))
            .Line(Picture.Blue, 6, (Centre, Centre), elbow)
            .Line(Picture.Orange, 6, elbow, End(elbow, _state.Shoulder + _state.Elbow))
            .Circle(Centre, Centre, 2.5, Picture.Ink)
            .Circle(elbow.X, elbow.Y, 2.5, Picture.Ink)
            .ToString();

        static (double X, double Y) End((double X, double Y) joint, double angle) =>
            (joint.X + (Link * Math.Sin(angle)), joint.Y + (Link * Math.Cos(angle)));
    }

    protected override ResetResult<FloatVector> OnReset(long? seed, IReadOnlyDictionary<string, object>? options)
    {
        var (low, high) = Episode.StartRange(options, -0.1, 0.1);
        (_state, _running) = (new(Draw(), Draw(), Draw(), Draw()), true);
        return new(_state.Observation);

        // Gymnasium holds the first state in single precision, and later ones in double.
        float Draw() => (float)Rng.NextUniform(low, high);
    }

    private double Torque(int action, Rng rng)
    {
        double torque = (uint)action < 3 ? action - 1 : throw Episode.BadAction(action, ActionSpace);
        return forceNoise > 0 ? torque + (forceNoise * rng.NextNormal()) : torque;
    }
}
