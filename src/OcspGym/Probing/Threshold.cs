namespace OcspGym.Probing;

/// <summary>The rule that turns a score into a chance of probing. With options it is OCSP's and moves; without, it is a baseline's and stays.</summary>
internal sealed class Threshold
{
    private readonly double _start;

    public Threshold(OcspOptions options)
        : this(options.Mu, options.Rho) => Options = options;

    public Threshold(double mu, double rho) => (_start, Mu, Rho) = (mu, mu, rho);

    public OcspOptions? Options { get; }

    public double Mu { get; set; }

    public double Rho { get; }

    /// <summary>The outages that probes have shown.</summary>
    public long Observed { get; set; }

    /// <summary>Those of them that only an exploratory probe showed.</summary>
    public long Explored { get; set; }

    public void Reset() => (Mu, Observed, Explored) = (_start, 0, 0);

    public double Probability(double score) => score >= Mu ? 1 : Rho;

    /// <summary>Takes in an outage that was probed with probability p.</summary>
    public void Update(double p)
    {
        // Mu is never clamped: below 0 it forces probes, which is what holds the guarantee.
        // Above 1 no score reaches it, so a certain probe there was forced by a forbidden action, and earns no further rise.
        if (p < 1 || Mu <= 1)
        {
            Mu -= Change(p);
        }

        Observed++;
        Explored += p < 1 ? 1 : 0;
    }

    public double Change(double p) => Options is null ? 0 : Options.StepAfter(Observed) * (1 - p - Options.Alpha) / p;
}
