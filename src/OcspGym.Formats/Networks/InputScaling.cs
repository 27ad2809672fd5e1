namespace OcspGym.Formats;

/// <summary>Standardises a state and clips it. The clipping is why this cannot be folded into a network's first layer.</summary>
internal sealed record InputScaling(double[] Mean, double[] Deviation, double Clip)
{
    public string DescribeClip() => double.IsFinite(Clip) ? Messages.Invariant($", and clipped at {Clip}") : "";

    /// <summary>Scales the start of each row in place. What follows there, such as a critic's action, is left alone.</summary>
    public void Apply(Span<float> rows, int width)
    {
        for (; !rows.IsEmpty; rows = rows[width..])
        {
            for (var i = 0; i < Mean.Length; i++)
            {
                rows[i] = (float)Math.Clamp((rows[i] - Mean[i]) / Deviation[i], -Clip, Clip);
            }
        }
    }
}
