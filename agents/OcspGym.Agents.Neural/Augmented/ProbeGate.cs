using System.Numerics.Tensors;

namespace OcspGym.Agents.Neural;

/// <summary>
/// Chooses from a network's values, which are those of each control played blind and then of each with a probe of the next state.
/// It probes when the gain from that, plus the slope times the age that the state would reach, is above the threshold.
/// </summary>
internal readonly record struct ProbeGate(double Threshold, double Slope)
{
    public static double Gain(ReadOnlySpan<float> values) =>
        (double)TensorPrimitives.Max(values[(values.Length / 2)..]) - TensorPrimitives.Max(values[..(values.Length / 2)]);

    public int Choose(ReadOnlySpan<float> values, int age)
    {
        var controls = values.Length / 2;
        var first = Gain(values) + (Slope * (age + 1)) > Threshold ? controls : 0;
        return first + TensorPrimitives.IndexOfMax(values.Slice(first, controls));
    }
}
