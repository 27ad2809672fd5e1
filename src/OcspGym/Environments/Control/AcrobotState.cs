namespace OcspGym.Environments;

/// <summary>The two links of Sutton's (1996) acrobot: unit masses, lengths and moments of inertia, with the mass at the middle.</summary>
internal readonly record struct AcrobotState(double Shoulder, double Elbow, double ShoulderSpeed, double ElbowSpeed)
{
    public const double TopShoulderSpeed = 4 * Math.PI;
    public const double TopElbowSpeed = 9 * Math.PI;

    private const double Gravity = 9.8;
    private const double TimeStep = 0.2;

    /// <summary>Whether the tip is more than one link above the shoulder.</summary>
    public bool AboveBar => -Math.Cos(Shoulder) - Math.Cos(Shoulder + Elbow) > 1;

    public FloatVector Observation =>
        new(
            (float)Math.Cos(Shoulder),
            (float)Math.Sin(Shoulder),
            (float)Math.Cos(Elbow),
            (float)Math.Sin(Elbow),
            (float)ShoulderSpeed,
            (float)ElbowSpeed
        );

    public static AcrobotState From(FloatVector observation)
    {
        Require.That(observation.Count == 6, $"An Acrobot state has 6 values, but got {observation}.");
        return new(Math.Atan2(observation[1], observation[0]), Math.Atan2(observation[3], observation[2]), observation[4], observation[5]);
    }

    /// <summary>One step of the classical Runge-Kutta method.</summary>
    public AcrobotState Advance(double torque)
    {
        var first = Rates(torque);
        var second = Plus(TimeStep / 2, first).Rates(torque);
        var third = Plus(TimeStep / 2, second).Rates(torque);
        var fourth = Plus(TimeStep, third).Rates(torque);
        var next = Plus(TimeStep / 6, first.Plus(2, second).Plus(2, third).Plus(1, fourth));
        return new(
            Wrap(next.Shoulder),
            Wrap(next.Elbow),
            Math.Clamp(next.ShoulderSpeed, -TopShoulderSpeed, TopShoulderSpeed),
            Math.Clamp(next.ElbowSpeed, -TopElbowSpeed, TopElbowSpeed)
        );
    }

    private static double Wrap(double angle) => Math.Abs(angle) <= Math.PI ? angle : Math.IEEERemainder(angle, Math.Tau);

    private AcrobotState Plus(double scale, AcrobotState other) =>
        new(
            Shoulder + (scale * other.Shoulder),
            Elbow + (scale * other.Elbow),
            ShoulderSpeed + (scale * other.ShoulderSpeed),
            ElbowSpeed + (scale * other.ElbowSpeed)
        );

    // The equations of Sutton and Barto's book, with the constants put in. The motion is chaotic, so sums keep the book's order.
    private AcrobotState Rates(double torque)
    {
        var (sin, cos) = (Math.Sin(Elbow), Math.Cos(Elbow));
        var inertia = 0.25 + (1.25 + cos) + 1 + 1;
        var coupling = 0.25 + (0.5 * cos) + 1;
        var lowerLoad = 0.5 * Gravity * Math.Cos(Shoulder + Elbow - (Math.PI / 2));
        var upperLoad =
            (-0.5 * (ElbowSpeed * ElbowSpeed) * sin)
            - (ElbowSpeed * ShoulderSpeed * sin)
            + (1.5 * Gravity * Math.Cos(Shoulder - (Math.PI / 2)))
            + lowerLoad;
        var elbow =
            (torque + (coupling / inertia * upperLoad) - (0.5 * (ShoulderSpeed * ShoulderSpeed) * sin) - lowerLoad)
            / (1.25 - (coupling * coupling / inertia));
        return new(ShoulderSpeed, ElbowSpeed, -((coupling * elbow) + upperLoad) / inertia, elbow);
    }
}
