using OcspGym.Evaluation;
using static System.FormattableString;

namespace OcspGym.Experiments;

/// <summary>Every policy at one probing rate: that of the reference, which is the first OCSP policy at its main alpha.</summary>
public sealed class Comparison
{
    private const double SameRate = 0.005;

    internal Comparison(IReadOnlyList<ArmResult> arms, double alpha)
    {
        Families = [.. arms.GroupBy(arm => arm.Policy).Select(family => family.OrderBy(arm => arm.ProbingRate.Mean).ToArray())];
        Reference = Array
            .Find(Families, family => family[0].Alpha is not null)
            ?.MinBy(arm => Math.Abs(arm.Alpha.GetValueOrDefault() - alpha))
            ?? Families[0].MinBy(arm => Math.Abs(arm.ProbingRate.Mean - 0.5))!;
        PerEpisode = Reference.MeanReturn is not null;
        Standings =
        [
            .. Families
                .Select(Stand)
                .OrderByDescending(standing => standing.AtEqualRate)
                .ThenByDescending(standing => standing.Reward?.Mean),
        ];
    }

    /// <summary>The arm that the others are compared with.</summary>
    public ArmResult Reference { get; }

    /// <summary>Whether rewards are returns per episode, not rewards per step.</summary>
    public bool PerEpisode { get; }

    /// <summary>One for each policy: those at the reference's rate first, by falling reward.</summary>
    public IReadOnlyList<Standing> Standings { get; }

    /// <summary>The comparison in a few plain sentences.</summary>
    public string Verdict
    {
        get
        {
            var level = Standings.Where(standing => standing.AtEqualRate).ToList();
            var text = Invariant(
                $"{Reference.Label} probes {100 * Reference.ProbingRate.Mean:F0}% of the steps and misses {100 * Reference.Mqe.Mean:F1}% of the outages."
            );
            if (level.Count == 1)
            {
                return Standings.Count == 1 ? text : $"{text} No other policy was run at that rate.";
            }

            var safest = level.MinBy(standing => standing.Mqe.Mean)!;
            var guaranteed = level.FindAll(standing => standing.Guaranteed);
            text += $" At that rate {Leader(level)}";
            text +=
                guaranteed.Count == 0 || level[0].Guaranteed
                    ? "."
                    : $", but holds its MQE to no target. Of those that do, {Leader(guaranteed)}.";
            return level.TrueForAll(standing => standing.Mqe.Mean == safest.Mqe.Mean)
                ? text
                : text + Invariant($" The lowest MQE there is {safest.Mqe.Mean:F3}, from {safest.Policy}.");
        }
    }

    /// <summary>Each policy's arms, by rising probing rate.</summary>
    internal ArmResult[][] Families { get; }

    internal string RewardName => PerEpisode ? "Return per episode" : "Reward per step";

    internal int RewardDecimals => Estimate.DecimalsFor(Reference.Reward(PerEpisode)!.Value.Mean);

    /// <summary>The standings as text for a table: the headings, then a row each.</summary>
    public IReadOnlyList<IReadOnlyList<string>> ToRows() =>
        [
            ["Policy", "Setting", "Probing rate", "MQE", RewardName, $"Gain over {Reference.Policy}", "Holds alpha"],
            .. Standings.Select(standing =>
                new[]
                {
                    standing.Policy,
                    standing.Setting,
                    Invariant($"{standing.ProbingRate.Mean:F3}") + (standing.AtEqualRate ? "" : " (other)"),
                    standing.Mqe.ToString(3),
                    standing.Reward?.ToString(RewardDecimals) ?? "no episode ended",
                    standing.Policy == Reference.Policy ? "" : standing.RewardDifference?.ToString(RewardDecimals, withSign: true) ?? "",
                    standing.Guaranteed ? "yes" : "no",
                }
            ),
        ];

    // A lead is only called one if the paired interval shows it.
    private string Leader(List<Standing> ranked)
    {
        var first = ranked[0];
        if (first.Policy != Reference.Policy && first.RewardDifference is { } gain)
        {
            var doubt = gain.Sign == 0 ? ", not a clear difference" : "";
            return Invariant(
                $"{first.Policy} earns the most ({gain.ToString(RewardDecimals, withSign: true)}{doubt}, with an MQE of {first.Mqe.Mean:F2})"
            );
        }

        return ranked.Skip(1).FirstOrDefault(standing => standing.RewardDifference is { Sign: 0 }) is { } close
            ? $"none earns more than {first.Policy}, though {close.Policy} is not clearly behind"
            : $"{first.Policy} earns the most";
    }

    private Standing Stand(ArmResult[] family)
    {
        var target = Reference.ProbingRate.Mean;
        var nearest = family.Contains(Reference) ? Reference : family.MinBy(arm => Math.Abs(arm.ProbingRate.Mean - target))!;
        var above = Array.FindIndex(family, arm => arm.ProbingRate.Mean > target);
        var near = Math.Abs(nearest.ProbingRate.Mean - target) <= SameRate;
        var (low, high) = above > 0 && nearest != Reference ? (family[above - 1], family[above]) : (nearest, nearest);
        var share = low == high ? 0 : (target - low.ProbingRate.Mean) / (high.ProbingRate.Mean - low.ProbingRate.Mean);
        var blends = low.Runs.Zip(high.Runs, (a, b) => Blend(a, b, share)).ToList();
        var pairs = blends.Zip(Reference.Runs, (blend, run) => (Ours: blend, Theirs: Blend(run, run, 0))).ToList();
        return new(
            nearest.Policy,
            share is < 0.05 or > 0.95 ? nearest.Setting : $"{low.Setting} to {high.Setting[(high.Setting.LastIndexOf('=') + 1)..]}",
            near || low != high,
            nearest.Alpha is not null,
            Estimate.Of(blends.Select(blend => blend.Rate)),
            Estimate.Of(blends.Select(blend => blend.Mqe)),
            Estimate.Of(pairs.Select(pair => pair.Ours.Mqe - pair.Theirs.Mqe)),
            Estimate.OfAll(blends.Select(blend => blend.Reward)),
            Estimate.OfAll(pairs.Select(pair => pair.Ours.Reward - pair.Theirs.Reward))
        );
    }

    // What a user would get by spending a share of the steps on each setting: counts blend, and ratios follow from them.
    private (double Rate, double Mqe, double? Reward) Blend(RunResult a, RunResult b, double share)
    {
        double Mix(Func<RunResult, double> value) => double.Lerp(value(a), value(b), share);
        var (outages, episodes) = (Mix(run => run.Outages), Mix(run => run.Episodes));
        var meanReturn =
            a.MeanReturn is null || b.MeanReturn is null
                ? (double?)null
                : Mix(run => run.MeanReturn.GetValueOrDefault() * run.Episodes) / episodes;
        return (
            Mix(run => run.ProbingRate),
            outages == 0 ? 0 : Mix(run => run.Missed) / outages,
            PerEpisode ? meanReturn : Mix(run => run.MeanReward)
        );
    }
}
