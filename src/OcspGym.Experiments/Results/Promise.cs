using OcspGym.Probing;
using static System.FormattableString;

namespace OcspGym.Experiments;

/// <summary>What a guaranteed policy promises in the long run, beside what its runs showed and what it could certify by itself.</summary>
/// <param name="Target">The promise.</param>
/// <param name="Figure">The name of the figure that it is about, as in a table.</param>
/// <param name="Deed">The promise in words that follow "to".</param>
/// <param name="Measured">The figure, as the evaluator saw it.</param>
/// <param name="Certified">The limit that the controller could prove, unless that says nothing.</param>
internal sealed record Promise(Target Target, string Figure, string Deed, Estimate? Measured, double? Certified)
{
    /// <summary>Whether the runs came near the target. A promise for the long run need not show in a short one.</summary>
    public bool IsKept
    {
        get
        {
            var limit = Target.Value;
            var (near, far) = Target.Kind is TargetKind.Mqe or TargetKind.Rate ? (0.02, 0.1) : (limit / 10, limit / 2);
            return Measured is not { } measured
                || (measured.Mean <= limit + far && measured.Mean - (measured.HalfWidth ?? 0) <= limit + near);
        }
    }

    public string Text => Invariant($"{Figure} ≤ {Target.Value:G4}");

    public string Sentence =>
        $"In the long run it promises to {Deed}, however wrong the predictor is"
        + (Measured?.Mean > Target.Value ? "; runs of this length may end a little above that." : ".");

    public string Breach =>
        Invariant(
            $"did not reach its target in runs this short: its {Figure} was {Measured?.Mean:G3}, against {Target.Value:G4}. Use more steps."
        );

    public static Promise? Of(ArmResult arm)
    {
        // Spending a capacity promises no figure.
        if (arm.Target is not { Value: var limit, Kind: not TargetKind.Fill } target)
        {
            return null;
        }

        const string ByOwnValues = "by the agent's own values";
        var certifiedMqe = arm.Certified < 1 ? arm.Certified : null;
        return target.Kind switch
        {
            TargetKind.Mqe => new(target, "MQE", Invariant($"miss at most {100 * limit:G3}%"), arm.Mqe, certifiedMqe),
            TargetKind.Rate => new(
                target,
                "rate",
                Invariant($"probe at most {100 * limit:G3}% of the steps"),
                arm.ProbingRate,
                arm.ProbingRate.Mean
            ),
            TargetKind.LossPerStep => new(
                target,
                "loss per step",
                Invariant($"lose at most {limit:G4} per step {ByOwnValues}"),
                arm.LostValue,
                arm.LostValueCertified
            ),
            _ => new(
                target,
                "loss per episode",
                Invariant($"lose at most {limit:G4} per episode {ByOwnValues}"),
                arm.LostValuePerEpisode,
                arm.LostValueCertifiedPerEpisode
            ),
        };
    }

    // Matching the rate moves a target a little even where two policies are much alike.
    public bool IsAsStrictAs(Promise other) => Target.Kind == other.Target.Kind && Target.Value <= 1.05 * other.Target.Value;
}
