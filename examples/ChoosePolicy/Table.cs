using OcspGym.Experiments;

namespace ChoosePolicy;

/// <summary>Prints comparisons as Markdown, a column for each task.</summary>
internal static class Table
{
    public static void Print(IReadOnlyList<(string Name, Outcome[] Outcomes)> columns)
    {
        if (columns.Count == 0)
        {
            return;
        }

        Console.WriteLine($"| | {string.Join(" | ", columns.Select(column => column.Name))} |");
        Row("---", _ => "---");
        Row("**Rate of `adaptive`**", outcomes => $"{outcomes.Average(Rate):F3}");
        Row("`ocsp` at alpha 0.3", PaperRule);
        var standings = columns.SelectMany(column => column.Outcomes[0].Comparison.Standings);
        foreach (var policy in standings.Select(standing => standing.Policy).Distinct().Order(StringComparer.Ordinal))
        {
            Row($"`{policy}`", outcomes => Cell(policy, outcomes));
        }

        if (columns[0].Outcomes[0].Price is not null)
        {
            Row("**Price of the guarantee**", outcomes => $"{outcomes.Average(outcome => outcome.Price):F3}");
        }

        Console.WriteLine();

        void Row(string heading, Func<Outcome[], string> cell) =>
            Console.WriteLine($"| {heading} | {string.Join(" | ", columns.Select(column => cell(column.Outcomes)))} |");
    }

    public static string Mark(Estimate gain) =>
        gain.Sign switch
        {
            > 0 => " ▲",
            < 0 => " ▼",
            _ => "",
        };

    private static double Rate(Outcome outcome) => outcome.Comparison.Reference.ProbingRate.Mean;

    private static string PaperRule(Outcome[] outcomes)
    {
        var arms = outcomes
            .Select(outcome => outcome.Comparison.Curves.SelectMany(curve => curve).First(arm => arm is { Policy: "ocsp", Alpha: 0.3 }))
            .ToList();
        var reward = arms.Average(arm => (arm.MeanReturn ?? arm.MeanReward).Mean);
        return $"({reward:G3} / {arms.Average(arm => arm.Mqe.Mean):F2} at {arms.Average(arm => arm.ProbingRate.Mean):F3})";
    }

    // Reward and MQE, marked where the paired interval shows a clear gain or loss against adaptive OCSP.
    private static string Cell(string policy, Outcome[] outcomes)
    {
        var standings = outcomes
            .SelectMany(outcome => outcome.Comparison.Standings)
            .Where(standing => standing is { Reward: not null } && standing.Policy == policy)
            .ToList();
        if (standings.Count < outcomes.Length)
        {
            return "";
        }

        var gain = standings is [var only]
            ? only.RewardDifference!.Value
            : Estimate.Of(standings.Select(standing => standing.RewardDifference!.Value.Mean));
        var rate = standings.Average(standing => standing.ProbingRate.Mean);
        var text =
            $"{standings.Average(standing => standing.Reward!.Value.Mean):G3} / {standings.Average(standing => standing.Mqe.Mean):F2}";
        return Math.Abs(rate - outcomes.Average(Rate)) > 0.01 ? $"({text} at {rate:F2})" : text + Mark(gain);
    }
}
