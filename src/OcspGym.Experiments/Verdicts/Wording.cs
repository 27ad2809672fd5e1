using static System.FormattableString;

namespace OcspGym.Experiments;

/// <summary>Phrases that the parts of a verdict share.</summary>
internal static class Wording
{
    public static string Names(IEnumerable<string> names) =>
        names.Distinct().ToList() is [.. var others, var last] && others.Count > 0
            ? $"{string.Join(", ", others)} and {last}"
            : names.First();

    public static string Percent(double share) =>
        share is > 0 and < 0.095 ? Invariant($"{100 * share:F1}%") : Invariant($"{100 * share:F0}%");

    public static string Amount(this Comparison comparison, double reward) =>
        new Estimate(reward, null).ToString(comparison.RewardDecimals);

    public static string Fetches(this Comparison comparison) => comparison.Field.HasLink ? "asks for" : "fetches";

    public static string Unit(this Comparison comparison) => comparison.PerEpisode ? "per episode" : "per step";
}
