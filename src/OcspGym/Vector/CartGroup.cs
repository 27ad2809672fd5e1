using System.Numerics;
using System.Runtime.CompilerServices;
using static OcspGym.Environments.CartPoleDynamics;

namespace OcspGym.Vectors;

/// <summary>As many carts as a vector has lanes.</summary>
internal struct CartGroup
{
    public const int Fields = 5;

    public Vector<double> Position;
    public Vector<double> Speed;
    public Vector<double> Angle;
    public Vector<double> Spin;
    public Vector<double> Force;

    public readonly Vector<long> Failed
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Vector.GreaterThan(Vector.Abs(Position), new Vector<double>(TrackLimit)) | Vector.GreaterThan(Vector.Abs(Angle), new Vector<double>(AngleLimit));
    }

    /// <summary>Where one field of one cart lies when the groups are read as doubles.</summary>
    public static int IndexOf(int cart, int field) => ((cart & -Vector<double>.Count) * Fields) + (field * Vector<double>.Count) + (cart & (Vector<double>.Count - 1));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Advance(Vector<double> sin, Vector<double> cos)
    {
        var (speed, spin) = (Speed, Spin);
        var drive = (Force * (1 / TotalMass)) + (PoleMoment / TotalMass * spin * spin * sin);
        var lever = PoleMoment / TotalMass * cos;
        var angular = ((Gravity * sin) - (cos * drive)) / (new Vector<double>(HalfLength * 4 / 3) - (lever * cos));
        Position += TimeStep * speed;
        Angle += TimeStep * spin;
        (Speed, Spin) = (speed + (TimeStep * (drive - (lever * angular))), spin + (TimeStep * angular));
    }
}
