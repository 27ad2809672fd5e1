using OcspGym.Formats;

namespace OcspGym.Experiments;

/// <summary>The other readings of an agent's file that play could tell from the present one.</summary>
internal static class PlayedReadings
{
    private const int MostReadings = 32;
    private const int MostValues = 6;

    // These change how regret is measured, and not what the agent plays.
    private static readonly string[] Unseen = ["kind", "dueling", "critic_actions", "critic_inputs"];

    public static List<(string Name, string[] Values)> Options(Spec given, IReadOnlyList<OpenReading> open, bool hasMask) =>
        [
            .. open.Where(reading => reading.Others.Count > 0 && !Unseen.Contains(reading.Option))
                .Select(reading => (reading.Option, reading.Others.Take(MostValues).ToArray())),
            .. hasMask && given.GetString(AgentMask.Option.Name) is null
                ? [(AgentMask.Option.Name, ["true"])]
                : Array.Empty<(string, string[])>(),
        ];

    // Two wrong guesses can hide each other, so combinations are played too, those that change least first.
    public static IEnumerable<string[]> Combine(List<(string Name, string[] Values)> open)
    {
        List<string[]> readings =
        [
            [],
        ];
        foreach (var (name, values) in open)
        {
            readings.AddRange([.. readings.SelectMany(reading => values.Select(value => (string[])[.. reading, $"{name}={value}"]))]);
        }

        return readings.Skip(1).OrderBy(reading => reading.Length).Take(MostReadings);
    }
}
