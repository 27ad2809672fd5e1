using OcspGym.Agents.Neural;

namespace OcspGym.Agents.Torch;

/// <summary>
/// Holds training to a probing rate. A threshold on the gain from a probe moves quickly, so that play keeps the rate whatever the
/// network has learned. The price follows it slowly, until the values themselves ask for that rate. A checkpoint holds this as JSON.
/// </summary>
/// <param name="Price">What the network is taught that a probe costs.</param>
/// <param name="Threshold">The gain above which it probes, at the age at which a timer would.</param>
/// <param name="MeanGain">The running mean of the gain.</param>
/// <param name="Spread">Its running mean deviation, which is the unit of every step, so that the rewards' scale does not matter.</param>
internal readonly record struct Pace(double Price, double Threshold, double MeanGain, double Spread)
{
    private const double Smoothing = 0.002;
    private const double ThresholdStep = 0.02;
    private const double PriceStep = 1e-4;

    // Episodes' first steps may put the rate out of reach, and the threshold must not run away meanwhile.
    private const double Reach = 10;

    /// <summary>A gate that leans towards a timer's rhythm: its threshold falls by this many spreads over a timer's period.</summary>
    public ProbeGate Gate(double rate, double steadiness) => new(Threshold + (steadiness * Spread), steadiness * Spread * rate);

    /// <summary>After a step that had a gain from probing, and made more or fewer probes than the rate allows.</summary>
    public Pace After(double gain, double excess)
    {
        var mean = double.Lerp(MeanGain, gain, Smoothing);
        var spread = double.Lerp(Spread, Math.Abs(gain - mean), Smoothing);
        var threshold = Math.Clamp(Threshold + (ThresholdStep * spread * excess), mean - (Reach * spread), mean + (Reach * spread));
        return new(Math.Max(0, Price + (PriceStep * threshold)), threshold, mean, spread);
    }
}
