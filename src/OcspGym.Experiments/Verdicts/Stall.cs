using OcspGym.Evaluation;
using static System.FormattableString;

namespace OcspGym.Experiments;

/// <summary>Tells a policy that is stuck in an episode. Its return is of the episodes before that one, and says nothing of it.</summary>
internal static class Stall
{
    // By chance an episode is hardly ever this many times as long as all the others.
    private const int Longer = 10;

    private const int TrialEpisodes = 3;

    /// <summary>The share of the runs' steps that were spent stuck, or null if no run was.</summary>
    /// <param name="runs">One arm's runs.</param>
    /// <param name="observedEpisode">Gives the steps of an episode with every state seen, or null if it need not end.</param>
    public static double? Share(IReadOnlyList<RunResult> runs, Func<long?> observedEpisode)
    {
        var lengths = runs.Select(Lengths).ToList();
        var longest = lengths.Max(run => run.Longest);

        // In a fleet the unfinished steps are all devices', and each of the others may be in an episode of its own.
        var devices = runs[0].Field?.Devices ?? 1;
        var times = Longer + (devices - 1.0);
        if (lengths.TrueForAll(run => run.Unfinished <= times * longest))
        {
            return null;
        }

        // A run that ended no episode is judged per step, which is right for a task that goes on for good.
        // A fleet's runs are short, and may have ended only the short episodes.
        var usual = runs.All(run => run.Episodes > 0) ? Math.Max(longest, devices > 1 ? observedEpisode() ?? 0 : 0) : observedEpisode();
        var stuck = lengths.Where(run => run.Unfinished > times * Math.Max(longest, usual ?? 0)).Sum(run => run.Unfinished);
        return usual is null || stuck == 0 ? null : stuck / runs.Sum(run => (double)run.Steps);
    }

    /// <summary>The longest of a few episodes with every state seen, or null if one did not end by itself.</summary>
    public static long? ObservedEpisode(Player player, CancellationToken cancellationToken)
    {
        var longest = 0L;
        for (var seed = 0; seed < TrialEpisodes && longest < Player.UsualHorizon; seed++)
        {
            var before = player.Steps;
            player.Play(seed, atRandom: false, new(TimeSpan.FromDays(1), cancellationToken));
            longest = Math.Max(longest, player.Steps - before);
        }

        return longest < Player.UsualHorizon ? longest : null;
    }

    public static string Words(double share) => $"is stuck in an episode that does not end, for {Percent(share)} of its steps";

    private static string Percent(double share) => Invariant($"{Math.Min(100 * share, share < 1 ? 99.9 : 100):G3}%");

    // The runs of earlier releases show this only in their curves, to within the distance between two points.
    private static (long Longest, long Unfinished) Lengths(RunResult run)
    {
        if (run is { LongestEpisode: { } longest, UnfinishedSteps: { } unfinished })
        {
            return (longest, unfinished);
        }

        List<long> ends = [0, .. run.Curve.Where(at => at.Episodes > 0).DistinctBy(at => at.Episodes).Select(at => at.Steps)];
        return run.Curve.Count == 0 ? (0, 0) : (ends.Zip(ends.Skip(1), (from, to) => to - from).Append(0).Max(), run.Steps - ends[^1]);
    }
}
