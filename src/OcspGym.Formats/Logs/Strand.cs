namespace OcspGym.Formats;

/// <summary>The rows of one device and episode number, put in order by their clocks.</summary>
/// <param name="Rows">In order. The clock may still start again among them, as a step does at a reset.</param>
/// <param name="Repeats">How many were left out as copies of another.</param>
/// <param name="Clashes">How many were left out because they differ from another of the same moment.</param>
internal sealed record Strand(List<LogRow> Rows, int Repeats = 0, int Clashes = 0)
{
    // The share of rows that may be out of place before the order as a whole is in doubt.
    private const double Slips = 0.1;

    /// <summary>Null where the order is in doubt.</summary>
    /// <param name="rows">In the file's order.</param>
    /// <param name="clock">The step, or else the time.</param>
    /// <param name="time">The time, if there is one.</param>
    /// <param name="isOneEpisode">Whether a column names the episode, so that a step should come only once.</param>
    public static Strand? Arrange(List<LogRow> rows, LogClock clock, LogClock? time, bool isOneEpisode)
    {
        List<LogRow> distinct = [.. rows.DistinctBy(row => (clock[row], time?[row], row.Content))];
        var isUnique = distinct.DistinctBy(row => clock[row]).Count() == distinct.Count;
        var isTimed = time is not null && !ReferenceEquals(time, clock);

        // With only a step to go by, two episodes may have a row in common, so that a copy is known only beside its original.
        var listed = isTimed ? ByTime(distinct, clock, time!) : rows;
        listed = [.. listed.Where((row, i) => i == 0 || !IsCopy(listed[i - 1], row, clock))];
        List<LogRow> reversed = [.. Enumerable.Reverse(listed)];
        var (forward, backward) = (Disorder(listed, clock), isTimed ? 1 : Disorder(reversed, clock));
        var counted = new Strand(backward < forward ? reversed : listed, rows.Count - listed.Count);
        var isCounted = Math.Min(forward, backward) == 0 && !clock.HasDates;
        var startsAgain = isTimed
            ? !isOneEpisode && listed[0] != listed.MinBy(row => clock[row])
            : distinct.Count < listed.Count && !isOneEpisode;
        if (isCounted && (!isUnique || startsAgain))
        {
            return counted;
        }

        var moments = distinct.DistinctBy(row => (clock[row], row.Content)).GroupBy(row => clock[row]).ToList();
        var clashes = moments.Where(moment => moment.Count() > 1).Sum(moment => moment.Count());
        if (clashes <= Slips * rows.Count)
        {
            List<LogRow> kept =
            [
                .. moments.Where(moment => moment.Count() == 1).Select(moment => moment.First()).OrderBy(row => clock[row]),
            ];
            return new(kept, rows.Count - kept.Count - clashes, clashes);
        }

        return Math.Min(forward, backward) <= Slips && !clock.HasDates ? counted : null;
    }

    /// <summary>
    /// With no clock to go by. A finely measured state does not come twice, so there a copy of the row before is a repeat. Dropping one
    /// wrongly loses a transition, and makes no false one.
    /// </summary>
    public static Strand AsListed(List<LogRow> rows, bool mayRepeat)
    {
        List<LogRow> kept = [.. rows.Where((row, i) => i == 0 || row.Content != rows[i - 1].Content)];
        var isFine = kept.Count >= 10 && kept.Exists(LogContinuity.IsMeasured) && kept.DistinctBy(row => row.State).Count() == kept.Count;
        var restsLong = rows.Where((row, i) => i >= 3 && rows.GetRange(i - 3, 3).TrueForAll(before => before.Content == row.Content)).Any();
        return mayRepeat && isFine && !restsLong ? new(kept, rows.Count - kept.Count) : new(rows);
    }

    // A coarse time leaves ties. The file's order settles them if it is the time's, and the step if it is not.
    private static List<LogRow> ByTime(List<LogRow> rows, LogClock step, LogClock time) =>
        rows.Zip(rows.Skip(1)).All(pair => time[pair.First] <= time[pair.Second])
            ? rows
            : [.. rows.OrderBy(row => time[row]).ThenBy(row => step[row])];

    private static bool IsCopy(LogRow before, LogRow row, LogClock clock) =>
        clock[before] == clock[row] && before.Content == row.Content && !(row.Ends && clock[row] == clock.First);

    // The share of rows at which the clock neither rises nor starts again.
    private static double Disorder(List<LogRow> rows, LogClock clock)
    {
        bool IsInPlace(LogRow before, LogRow row) =>
            clock[row] > clock[before] || (clock[row] == clock.First && (before.Ends || clock[before] > clock.First));
        return (double)rows.Zip(rows.Skip(1), IsInPlace).Count(isInPlace => !isInPlace) / rows.Count;
    }
}
