namespace OcspGym.Formats;

/// <summary>A column that says when each row was made: a count of steps, or a time.</summary>
/// <param name="Name">Its header, quoted.</param>
/// <param name="Values">One for each row, or NaN where its cell is empty. Dates are in seconds.</param>
/// <param name="HasDates">Whether it holds dates, which never start again.</param>
internal sealed record LogClock(string Name, double[] Values, bool HasDates)
{
    public double this[LogRow row] => Values[row.Index];

    public double First { get; } = Values.Where(double.IsFinite).DefaultIfEmpty().Min();

    public bool IsWhole => !HasDates && Values.All(value => double.IsNaN(value) || double.IsInteger(value));

    public bool Moves => Values.Any(value => value > First);

    /// <summary>Reads one column, or a date's and a time's together. Null without any, or if it holds no times and is not needed.</summary>
    public static LogClock? Read(Records records, int[] columns, string option, bool isNeeded = true)
    {
        if (columns.Length == 0)
        {
            return null;
        }

        var name = Messages.List(columns.Select(column => records.Header[column]));
        var cells = records
            .Rows.Select(row =>
                Array.Exists(columns, column => LogRows.IsMissing(row.Cells[column]))
                    ? ""
                    : string.Join(' ', columns.Select(column => DateOnly(row.Cells[column], column != columns[^1])))
            )
            .ToList();
        var first = cells.Find(cell => cell.Length > 0) ?? "0";
        var isNumeric = records.TryNumber(first) is not null;
        double[] values = isNumeric
            ? [.. cells.Select(cell => records.TryNumber(cell) is { } number && double.IsFinite(number) ? number : double.NaN)]
            : Timestamps.Read(cells);
        var bad = Enumerable.Range(0, cells.Count).FirstOrDefault(i => double.IsNaN(values[i]) && cells[i].Length > 0, -1);
        Require.That(
            bad < 0 || !isNeeded,
            $"Line {records.Rows.ElementAt(bad).Line} has {Messages.Quote(cells[bad])} under {name}, where {(isNumeric ? "a number" : "a time such as 2026-03-01 14:30:00")} belongs. If that column does not order the rows, give {option}=none."
        );
        return bad < 0 ? new(name, values, Timestamps.LooksLikeDate(first)) : null;
    }

    /// <summary>The interval of one step, and whether most keep to it. Gaps only lengthen intervals, so it is sought among the short ones.</summary>
    public static (double Period, bool IsRegular) PeriodOf(IEnumerable<double> intervals)
    {
        var sorted = intervals.Where(interval => interval > 0).Order().ToList();
        if (sorted.Count == 0)
        {
            return (1, false);
        }

        var period = sorted[sorted.Count(interval => interval <= 1.75 * sorted[sorted.Count / 4]) / 2];
        var onBeat = sorted.Count(interval => interval > period / 2 && Math.Abs((interval / period) - Math.Round(interval / period)) < 0.2);
        return (period, onBeat >= 0.9 * sorted.Count);
    }

    /// <summary>Whether a column that is called t or T tells the time, and is no temperature.</summary>
    /// <param name="strands">The rows of each episode, in the file's order.</param>
    public bool BehavesLikeOne(List<List<LogRow>> strands)
    {
        var isFromZero = First is >= 0 and <= 1;
        if (!Moves || (Name == "'T'" && !isFromZero && !HasDates))
        {
            return HasDates || RisesSteadily(strands);
        }

        var counts = Values
            .Where(double.IsFinite)
            .CountBy(value => value)
            .OrderBy(entry => entry.Key)
            .Select(entry => entry.Value)
            .ToList();
        var intervals = strands.SelectMany(rows => Intervals(rows.Select(row => this[row]).Where(double.IsFinite).Order())).ToList();
        var moves = strands.SelectMany(rows => rows.Zip(rows.Skip(1), (a, b) => (From: this[a], To: this[b]))).ToList();

        // Every episode has the early steps, and only the long ones the late.
        var isCount = IsWhole && isFromZero && counts[0] >= 0.75 * counts.Max() && counts.Count > 2;
        var rises = moves.Count(move => move.To < move.From && move.To > First) * 50 <= moves.Count(move => move.To > move.From);
        return HasDates || isCount || rises || intervals.Count(interval => interval == 0) * 4 < intervals.Count && IsEven(intervals);
    }

    /// <summary>Whether, once sorted, the rows of each strand nearly all lie one even step apart.</summary>
    public bool IsSteady(List<List<LogRow>> strands)
    {
        var intervals = strands
            .SelectMany(rows => Intervals(rows.DistinctBy(row => (this[row], row.Content)).Select(row => this[row]).Order()))
            .ToList();
        return intervals.Count >= 10 && !intervals.Exists(interval => !(interval > 0)) && IsEven(intervals);
    }

    private static IEnumerable<double> Intervals(IEnumerable<double> values) => values.Zip(values.Skip(1), (a, b) => b - a);

    private static bool IsEven(List<double> intervals)
    {
        var (period, _) = PeriodOf(intervals);
        return intervals.Count(interval => Math.Abs(interval - period) < 0.2 * period) >= 0.75 * intervals.Count(interval => interval > 0);
    }

    // A workbook gives a date with midnight, and a time of day with a date of its own.
    private static string DateOnly(string cell, bool isDate) => isDate ? cell.Replace("T00:00:00", "", StringComparison.Ordinal) : cell;

    private bool RisesSteadily(List<List<LogRow>> strands)
    {
        var intervals = strands.SelectMany(rows => Intervals(rows.Select(row => this[row]))).ToList();
        return Moves && intervals.Count(interval => interval > 0) >= 0.9 * intervals.Count && IsEven(intervals);
    }
}
