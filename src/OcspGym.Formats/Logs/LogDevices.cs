namespace OcspGym.Formats;

/// <summary>Looks for a column that tells devices apart although its name does not say so.</summary>
internal static class LogDevices
{
    private const int MostColumns = 16;

    /// <summary>The first unused column by which the rows, once split, follow each other much more closely. -1 if there is none.</summary>
    /// <param name="records">The log.</param>
    /// <param name="columns">Its columns.</param>
    /// <param name="strands">Its rows as they are split so far, in order.</param>
    /// <param name="clock">Its clock, if it has one.</param>
    public static int Suspect(Records records, LogColumns columns, List<List<LogRow>> strands, LogClock? clock)
    {
        var first = records.Rows.First().Cells;

        // Among numbered states, any column that follows the state would seem to split them well.
        var isMeasured = strands.Exists(rows => rows.Exists(LogContinuity.IsMeasured));
        bool MayName(int column) =>
            records.TryNumber(first[column]) is not { } number
                ? !Timestamps.LooksLikeDate(first[column])
                : double.IsInteger(number) && (clock is not null || isMeasured || Columns.MayBeDevice(records.Header[column]));
        int[] candidates =
        [
            .. columns.Unused.Where(MayName).OrderBy(column => !Columns.MayBeDevice(records.Header[column])).Take(MostColumns),
        ];
        if (candidates.Length == 0)
        {
            return -1;
        }

        var labels = Array.ConvertAll(candidates, _ => new Dictionary<string, int>());
        int Number(string cell, int place) =>
            labels[place].TryAdd(cell, labels[place].Count) ? labels[place].Count - 1 : labels[place][cell];
        var cells = records.Rows.Select(row => candidates.Select((column, place) => Number(row.Cells[column], place)).ToArray()).ToList();
        var (clashes, roughness) = (Clashes(strands, clock), Roughness(strands));
        foreach (var (place, column) in candidates.Index().Where(entry => labels[entry.Index].Count > 1))
        {
            var split = strands.SelectMany(rows => rows.GroupBy(row => cells[row.Index][place]).Select(part => part.ToList())).ToList();
            var isNamed = records.TryNumber(first[column]) is null || Columns.MayBeDevice(records.Header[column]);
            var settles = clashes * 10 > cells.Count && Clashes(split, clock) * 10 <= clashes;
            if (
                split.Count * 3 <= cells.Count
                && (settles || ((isNamed || isMeasured) && Roughness(split) < roughness / (isNamed ? 2 : 4)))
            )
            {
                return column;
            }
        }

        return -1;
    }

    // Rows that differ from the one before at the same moment.
    private static int Clashes(List<List<LogRow>> strands, LogClock? clock) =>
        clock is null
            ? 0
            : Pairs(strands).Count(pair => clock[pair.First] == clock[pair.Second] && pair.First.Content != pair.Second.Content);

    // The mean distance from a state to the next; for numbered states, the mean number of next states that a state has.
    private static double Roughness(List<List<LogRow>> strands)
    {
        var moves = Pairs(strands)
            .Where(pair => pair is { First.State: not null, Second.State: not null })
            .Select(pair => (From: pair.First.State!.Value, To: pair.Second.State!.Value))
            .ToList();
        if (moves.Count < 10)
        {
            return double.NaN;
        }

        return moves.TrueForAll(move => move.From.Numbers is null || (move.From.Numbers is [var only] && double.IsInteger(only)))
            ? (double)moves.Distinct().Count() / moves.DistinctBy(move => move.From).Count()
            : moves.Average(move => move.From.Numbers!.Zip(move.To.Numbers!, (a, b) => Math.Abs(a - b)).Sum());
    }

    private static IEnumerable<(LogRow First, LogRow Second)> Pairs(List<List<LogRow>> strands) =>
        strands.SelectMany(rows => rows.Zip(rows.Skip(1)));
}
