using OcspGym.Evaluation;

namespace OcspGym.Experiments;

/// <summary>The runs of one policy at one setting, in the order of their seeds.</summary>
public sealed class ArmResult
{
    // Below this share, blank states are the odd corner that any table has.
    private const double BlankShareWorthSaying = 0.001;

    internal ArmResult(string policy, string setting, IReadOnlyList<RunResult> runs, IReadOnlyList<CurvePoint>? curve = null) =>
        (Policy, Setting, Runs, Curve) = (policy, setting, runs, curve ?? CurvePoint.Over(runs));

    /// <summary>The policy's name, which its settings share.</summary>
    public string Policy { get; }

    /// <summary>The setting, such as <c>alpha=0.3</c>. It may be empty.</summary>
    public string Setting { get; }

    /// <summary>One result for each seed.</summary>
    public IReadOnlyList<RunResult> Runs { get; }

    /// <summary>The share of steps probed.</summary>
    public Estimate ProbingRate => Estimate.Of(Runs.Select(run => run.ProbingRate));

    /// <summary>The missed query error.</summary>
    public Estimate Mqe => Estimate.Of(Runs.Select(run => run.Mqe));

    /// <summary>The reward per step.</summary>
    public Estimate MeanReward => Estimate.Of(Runs.Select(run => run.MeanReward));

    /// <summary>The return per finished episode, or null unless every run finished one.</summary>
    public Estimate? MeanReturn => Estimate.OfAll(Runs.Select(run => run.MeanReturn));

    /// <summary>The share of outages that the policy may miss, or null if it is not OCSP.</summary>
    public double? Alpha => Runs[0].Alpha;

    /// <summary>The mean of the paper's bound, or null if the policy is not OCSP.</summary>
    public double? Bound => Runs.Average(run => run.Bound);

    /// <summary>The mean of the certified limit, or null if the policy is not OCSP.</summary>
    public double? Certified => Runs.Average(run => run.Certificate?.MqeAtMost);

    /// <summary>What a reader must know before trusting these figures.</summary>
    public IReadOnlyList<string> Warnings => [.. new[] { BlankWarning, CertificateWarning }.OfType<string>()];

    internal IReadOnlyList<CurvePoint> Curve { get; }

    /// <summary>Whether the arm only backs a finding, and stays out of figures and tables.</summary>
    internal bool IsSupporting { get; init; }

    internal double Seconds { get; init; }

    internal string Label => Arm.LabelOf(Policy, Setting);

    internal string? BlankWarning =>
        Runs.Average(run => (double)run.BlankSteps / run.Steps) is >= BlankShareWorthSaying and var share
            ? FormattableString.Invariant(
                $"{100 * share:F1}% of the steps were in states whose action values are all zero, as for states that training never visited, or terminal states that are not marked. Regret is zero there, so no outage can be seen and the MQE says nothing about them."
            )
            : null;

    internal string? CertificateWarning => Runs.FirstOrDefault(run => run.Certificate is { IsInformative: false })?.Certificate.ToString();

    /// <summary>The document of <c>ocsp run --json</c>: the means over seeds, and each seed under <c>runs</c>.</summary>
    public string ToJson() => JsonText.Indented(RunJson.WriteSummary(this));

    internal Estimate? Reward(bool perEpisode) => perEpisode ? MeanReturn : MeanReward;
}
