using OcspGym.Spaces;

namespace OcspGym.Environments;

/// <summary>MountainCar-v0, after Moore (1990): rock a weak car out of a valley.</summary>
internal sealed class MountainCar(double goalVelocity, double forceNoise) : Env<FloatVector, int>, ISimulator<FloatVector>
{
    private const double LeftWall = -1.2;
    private const double RightEnd = 0.6;
    private const double Goal = 0.5;
    private const double TopSpeed = 0.07;
    private const double Push = 0.001;
    private const double Gravity = 0.0025;

    private (double Position, double Speed) _state;
    private bool _running;

    public override Box ObservationSpace { get; } = new([(float)LeftWall, (float)-TopSpeed], [(float)RightEnd, (float)TopSpeed]);

    public override Discrete ActionSpace { get; } = new(3);

    public override ISimulator<FloatVector> Simulator => this;

    public override StepResult<FloatVector> Step(int action)
    {
        _state = _running ? Advance(_state, action, Rng) : throw Episode.NotRunning();
        _running = !Arrived(_state);
        return new(Observe(_state), -1, !_running);
    }

    (FloatVector State, bool Terminated) ISimulator<FloatVector>.Step(FloatVector state, int action, Rng rng)
    {
        Require.That(state.Count == 2, $"A MountainCar state has 2 values, but got {state}.");
        var next = Advance((state[0], state[1]), action, rng);
        return (Observe(next), Arrived(next));
    }

    public override string RenderSvg()
    {
        var (car, flag) = (Ground(_state.Position), Ground(Goal));
        return new Picture(180, 120, "A car in a valley")
            .Line(Picture.Grey, 2, Enumerable.Range(0, 31).Select(i => Ground(LeftWall + ((RightEnd - LeftWall) * i / 30))))
            .Line(Picture.Ink, 1.5, flag, (flag.X, flag.Y - 20))
            .Rect(flag.X, flag.Y - 21, 11, 8, Picture.Green)
            .Circle(car.X, car.Y - 6, 6, Picture.Orange, Picture.Ink)
            .ToString();

        static (double X, double Y) Ground(double position) => (9 + (90 * (position - LeftWall)), 70 - (40 * Math.Sin(3 * position)));
    }

    protected override ResetResult<FloatVector> OnReset(long? seed, IReadOnlyDictionary<string, object>? options)
    {
        var (low, high) = Episode.StartRange(options, -0.6, -0.4);
        (_state, _running) = ((Rng.NextUniform(low, high), 0), true);
        return new(Observe(_state));
    }

    private static FloatVector Observe((double Position, double Speed) state) => new((float)state.Position, (float)state.Speed);

    private bool Arrived((double Position, double Speed) state) => state.Position >= Goal && state.Speed >= goalVelocity;

    private (double Position, double Speed) Advance((double Position, double Speed) state, int action, Rng rng)
    {
        var force = (uint)action < 3 ? (action - 1) * Push : throw Episode.BadAction(action, ActionSpace);
        if (forceNoise > 0)
        {
            force += forceNoise * rng.NextNormal();
        }

        var speed = Math.Clamp(state.Speed + (force - (Gravity * Math.Cos(3 * state.Position))), -TopSpeed, TopSpeed);
        var position = Math.Clamp(state.Position + speed, LeftWall, RightEnd);
        return (position, position == LeftWall ? Math.Max(speed, 0) : speed);
    }
}
