using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using OcspGym.Spaces;

namespace OcspGym.Environments;

/// <summary>The cart and pole of Barto, Sutton and Anderson (1983), without friction, by Euler's method.</summary>
internal sealed class CartPoleDynamics(double forceNoise) : ISimulator<FloatVector>
{
    public const double Gravity = 9.8;
    public const double PoleMass = 0.1;
    public const double TotalMass = PoleMass + 1;
    public const double HalfLength = 0.5;
    public const double PoleMoment = PoleMass * HalfLength;
    public const double Push = 10;
    public const double TimeStep = 0.02;
    public const double TrackLimit = 2.4;
    public const double AngleLimit = 24 * Math.PI / 360;
    public const double StartRange = 0.05;

    public static Box CreateObservationSpace() =>
        Box.Symmetric([(float)(2 * TrackLimit), float.PositiveInfinity, (float)(2 * AngleLimit), float.PositiveInfinity]);

    public (FloatVector State, bool Terminated) Step(FloatVector state, int action, Rng rng)
    {
        Require.That(state.Count == 4, $"A CartPole state has 4 values, but got {state}.");
        var next = Advance(new(state[0], state[1], state[2], state[3]), action, rng);
        return (next.Observation, next.Failed);
    }

    // The pole is unstable, so a last bit lost here shows within one balanced episode: keep the order of the operations.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public State Advance(State state, int action, Rng rng)
    {
        var force = (uint)action < 2 ? ((2 * action) - 1) * Push : throw Episode.BadAction(action, new Discrete(2));
        if (forceNoise > 0)
        {
            force += forceNoise * rng.NextNormal();
        }

        var (sin, cos) = Math.SinCos(state.Angle);
        var drive = (force + (PoleMoment * (state.Spin * state.Spin) * sin)) / TotalMass;
        var angular = ((Gravity * sin) - (cos * drive)) / (HalfLength * ((4.0 / 3) - (PoleMass * (cos * cos) / TotalMass)));
        var linear = drive - (PoleMoment * angular * cos / TotalMass);
        return new(
            state.Position + (TimeStep * state.Speed),
            state.Speed + (TimeStep * linear),
            state.Angle + (TimeStep * state.Spin),
            state.Spin + (TimeStep * angular)
        );
    }

    internal readonly record struct State(double Position, double Speed, double Angle, double Spin)
    {
        public bool Failed => Math.Abs(Position) > TrackLimit || Math.Abs(Angle) > AngleLimit;

        public FloatVector Observation
        {
            [MethodImpl(MethodImplOptions.AggressiveInlining)]
            get => new(Vector128.Create((float)Position, (float)Speed, (float)Angle, (float)Spin).ToVector256(), 4);
        }
    }
}
