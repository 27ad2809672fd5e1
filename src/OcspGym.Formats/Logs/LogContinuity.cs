namespace OcspGym.Formats;

/// <summary>
/// The last guard on a log's order. Measured states move little in a step, so a log is refused where another way of pairing its rows
/// joins them far more closely. Any option that speaks of the matter lifts the doubt.
/// </summary>
internal static class LogContinuity
{
    private const int FewestPairs = 20;
    private const int MostColumns = 16;
    private const int MostInterleaved = 64;
    private const int MostRows = 5000;

    /// <summary>Whether states are measured, and not numbered or named.</summary>
    public static bool IsMeasured(LogRow row) => row.State?.Numbers?.Any(x => !double.IsInteger(x)) == true;

    public static void Check(Records records, LogColumns columns, LogOrder order, Spec spec)
    {
        var strands = order.Strands.ConvertAll(rows => rows.FindAll(row => row.State?.Numbers is not null));
        if (columns.HasNext || !strands.Exists(rows => rows.Exists(IsMeasured)) || Pairs(strands, 1).Count() < FewestPairs)
        {
            return;
        }

        bool IsOpen(params string[] options) => Array.TrueForAll(options, option => spec.GetString(option) is null);
        var header = $"Its columns are {Messages.List(records.Header)}.";
        if (order.Clock is null && IsOpen("step", "time") && Sorter(records, columns, strands) is { } sorter)
        {
            throw Require.Error(
                $"The order of its rows is in doubt: they follow each other far more closely in the order of {sorter.Name}. {header} Name that one with step= or time=, or give time=none to keep the file's order."
            );
        }

        if (!order.CountsSteps && order.Devices.Length == 0 && IsOpen("device") && Interleaving(strands) is { } count)
        {
            throw Require.Error(
                $"Its rows seem to come from {count} devices in turn, since rows that far apart follow each other far more closely than neighbours. {header} Name the one that tells devices apart with device=, or give device=none if they are one run."
            );
        }

        Require.That(
            !(order.Clock is null && columns.Episode < 0 && IsOpen("time", "terminated", "truncated") && JumpsIntoEnds(strands)),
            $"The order of its rows is in doubt: states jump into the rows that mark an end, and not after them. Either the newest row comes first, or the mark is on an episode's first row. {header} Add a step or an episode, or give time=none if it is as it should be."
        );
    }

    private static IEnumerable<(LogRow From, LogRow To)> Pairs(IEnumerable<List<LogRow>> strands, int lag) =>
        strands.SelectMany(rows => rows.Zip(rows.Skip(lag)));

    private static double Distance((LogRow From, LogRow To) pair) =>
        pair.From.State!.Value.Numbers!.Zip(pair.To.State!.Value.Numbers!, (a, b) => Math.Abs(a - b)).Sum();

    // A column that merely follows the state would sort it smoothly too, but is not evenly spaced.
    private static LogClock? Sorter(Records records, LogColumns columns, List<List<LogRow>> strands)
    {
        var roughness = Pairs(strands, 1).Average(Distance);
        return columns
            .Unused.Take(MostColumns)
            .Select(column => LogClock.Read(records, [column], "time", isNeeded: false))
            .FirstOrDefault(clock =>
                clock is not null
                && (clock.IsSteady(strands) || Columns.MayCount(clock.Name))
                && Pairs(strands.Select(rows => rows.OrderBy(row => clock[row]).ToList()), 1).Average(Distance) < roughness / 2
            );
    }

    // A system that swings to and fro looks alike in some of its values, so all must show it.
    private static int? Interleaving(List<List<LogRow>> strands)
    {
        double[] Moves(int lag)
        {
            var (sums, count) = (new double[strands.First(rows => rows.Count > 0)[0].State!.Value.Numbers!.Length], 0);
            foreach (var (from, to) in Pairs(strands, lag).Take(MostRows))
            {
                count++;
                for (var i = 0; i < sums.Length; i++)
                {
                    sums[i] += Math.Abs(from.State!.Value.Numbers![i] - to.State!.Value.Numbers![i]);
                }
            }

            return Array.ConvertAll(sums, sum => count < FewestPairs ? double.NaN : sum / count);
        }

        var next = Moves(1);
        bool IsCloser(double[] moves) => moves.Any(move => move > 0) && moves.Zip(next).All(part => part.First <= part.Second / 4);
        return Enumerable.Range(2, MostInterleaved - 1).Cast<int?>().FirstOrDefault(lag => IsCloser(Moves(lag!.Value)));
    }

    private static bool JumpsIntoEnds(List<List<LogRow>> strands)
    {
        var pairs = Pairs(strands, 1).ToLookup(pair => (pair.From.Ends, pair.To.Ends), Distance);
        var (into, after, within) = (pairs[(false, true)].ToList(), pairs[(true, false)].ToList(), pairs[(false, false)].ToList());
        return into.Count > 1
            && after.Count > 1
            && within.Count > 0
            && into.Average() > 3 * after.Average()
            && after.Average() < 2 * within.Average();
    }
}
