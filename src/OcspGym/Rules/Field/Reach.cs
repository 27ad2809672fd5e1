using static System.FormattableString;

namespace OcspGym.Probing;

/// <summary>Tells the user when a target is out of reach: why, and what can be reached.</summary>
internal sealed class Reach(Target target, double threshold, Ledger ledger, Sums sums)
{
    // Before this, the threshold is still finding its place.
    private const int StepsBeforeWarning = 1000;

    public Conditions? Field { get; init; }

    /// <summary>Whether a link or a capacity has stood in the rule's way.</summary>
    public bool IsHindered => Field is { RationedSteps: > 0 } or { Link.Unanswered: > 0 };

    private double Rate => (double)sums.Probes / sums.Steps;

    private long Unasked => Field?.Link.Unasked ?? 0;

    // Forced probes that were neither a first state nor sent unasked.
    private long Demanded => Math.Max(0, ledger.Forced - sums.Episodes - Unasked);

    private double Reached => target.Kind == TargetKind.Mqe ? sums.MqeEstimate : InTargetUnits(sums.LossEstimate);

    public static string? Join(IEnumerable<string> warnings) => string.Join(' ', warnings) is { Length: > 0 } text ? text : null;

    public static string? InDebt(double alpha, long stepsInDebt, long steps) =>
        steps >= StepsBeforeWarning && 4 * stepsInDebt >= steps && alpha > 0
            ? Invariant(
                $"The threshold was at or below 0 on {100.0 * stepsInDebt / steps:F0}% of the steps, and all of those were probed. The score misses the risk, as it does with a noise-free model. The policy 'adaptive' corrects its score from its own probes, and keeps the same guarantee."
            )
            : null;

    public IEnumerable<string> Warnings() =>
        new[] { sums.Steps < StepsBeforeWarning ? null : OutOfReach(), Clipped() }.OfType<string>().Concat(FieldWarnings());

    public IEnumerable<string> FieldWarnings() =>
        Field is { } field
            ? new[] { sums.Steps < StepsBeforeWarning ? null : Hindered(field), BelowFloor(field), Skipped() }.OfType<string>()
            : [];

    private double InTargetUnits(double loss) => loss / (target.Kind == TargetKind.LossPerStep ? sums.Steps : sums.Episodes);

    private string? OutOfReach()
    {
        if (target.Kind == TargetKind.Fill)
        {
            return Field?.Capacity is null ? $"{target} spends a fleet's capacity. There is none here, so every step is probed." : null;
        }

        if (target.Kind == TargetKind.Rate)
        {
            var least = (ledger.Forced + (sums.Floor * (sums.Steps - ledger.Forced))) / sums.Steps;
            var cure =
                2 * Demanded > ledger.Forced ? "give a predictor that knows better which actions are allowed"
                : 2 * Unasked > ledger.Forced ? "let the devices send less"
                : "lower the floor";
            return least > target.Value
                ? Invariant(
                    $"{target} cannot be reached: {Forcing()}{(Demanded + Unasked > 0 ? "," : "")} and the floor take {least:F3} of the steps. Ask for a rate above that, or {cure}."
                )
                : null;
        }

        if (target.Kind == TargetKind.LossPerEpisode && sums.Episodes <= sums.Open)
        {
            return Invariant(
                $"{target} has been allowed only once, since no episode has ended in {sums.Steps:N0} steps. Where episodes do not end, give a loss per step."
            );
        }

        var isForced = 2 * (Demanded + Unasked) > sums.Probes;
        return threshold > 0.95 && Reached < 0.9 * target.Value
            ? Invariant(
                $"{target} is more than can be used: with the threshold at its highest, about {Reached:G2} is reached, at a probing rate of {Rate:F3}. "
            ) + (isForced ? $"Most of those are beyond any rule's choice: {Forcing()}." : "To probe less, give a target on the rate.")
            : null;
    }

    private string Forcing() =>
        "episodes' first steps"
        + (Demanded > 0 ? Invariant($", {Demanded:N0} probes forced because every action might have been forbidden") : "")
        + (Unasked > 0 ? Invariant($", {Unasked:N0} states sent unasked") : "");

    private string? Hindered(Conditions field)
    {
        var rationed = (double)field.RationedSteps / sums.Steps;
        if (target.IsBudget)
        {
            return target.Kind == TargetKind.Rate && rationed > 0.5 && Rate < 0.95 * target.Value
                ? Invariant(
                    $"{target} cannot be reached: the capacity of {field.Capacity} a tick allows {Rate:F3}. Raise the capacity, or use fill."
                )
                : null;
        }

        // With no outage known, the share of the probes stands for the share of the outages.
        var failing = (double)field.Link.Unanswered / Math.Max(1, field.Link.Unanswered + field.Link.OnTime);
        var byLink =
            target.IsLoss ? InTargetUnits(field.Unanswered.UnavoidableLoss)
            : sums.OutageEstimate > 0 ? field.Unanswered.UnavoidableOutages / sums.OutageEstimate
            : failing;
        var reached = Math.Max(Reached, byLink);

        // Short of these, more probes would still help, and the threshold is on its way there.
        var isSpent = byLink > target.Value || (rationed > 0.25 && threshold <= 0.02);
        if (!isSpent || reached <= target.Value + (target.IsLoss ? 0.05 * target.Value : 0.015))
        {
            return null;
        }

        var link = Invariant(
            $"{100 * failing:F0}% of the probes got no reply in time ({field.Link.Late:N0} late, {field.Link.Lost:N0} lost), which alone costs about {byLink:G2}"
        );
        var capacity = Invariant($"the capacity of {field.Capacity} a tick was used up on {100 * rationed:F0}% of the steps");
        var isLink = byLink > 0.5 * target.Value || (rationed == 0 && byLink > 0.25 * reached);
        var isCapacity = rationed > 0 && reached > 1.1 * byLink;
        var (cause, cure) =
            isLink && isCapacity ? ($"{link}, and {capacity}", "Mend the link, raise the capacity,")
            : isCapacity ? (capacity, "Raise the capacity,")
            : (link, "Mend the link,");
        return isLink || isCapacity
            ? Invariant(
                $"{target} cannot be reached: {cause}. About {reached:G2} is reached, at a probing rate of {Rate:F3}. {cure} or ask for no less than that."
            )
            : null;
    }

    private string? BelowFloor(Conditions field) =>
        sums.LeastChance < sums.Floor
            ? Invariant(
                $"The capacity of {field.Capacity} a tick is too small for the floor of {sums.Floor}: all of it was spent at random, with chances as low as {sums.LeastChance:G2}. The certificate still holds, but is looser. Lower the floor (rho, for the paper's rule) to {sums.LeastChance / 4:G1}, or raise the capacity."
            )
            : null;

    private string? Skipped() =>
        sums.Skipped > 0
            ? Invariant($"{sums.Skipped:N0} steps were skipped, with nobody steering. The certificate counts each as a missed outage.")
            : null;

    private string? Clipped() =>
        sums.HasLoss && ledger.LargestRegret > sums.MaxRegret
            ? Invariant(
                $"Probes showed regrets up to {ledger.LargestRegret:G3}, but the certificate of lost value{(target.IsLoss ? " and the target" : "")} count each only up to {sums.MaxRegret:G3}. Raise max_regret to cover them."
            )
            : null;

    /// <summary>What the link and the capacity have done.</summary>
    internal sealed record Conditions(LinkWatch Link, LinkLedger Unanswered, int? Capacity, long RationedSteps);
}
