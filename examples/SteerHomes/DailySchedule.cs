namespace SteerHomes;

/// <summary>The strongest simple rival: the same hours every day.</summary>
internal static class DailySchedule
{
    /// <summary>Adds the best hour until there are enough, and then swaps hours for as long as that lowers the bill.</summary>
    public static int[] Search(int count, Func<int[], double> bill)
    {
        int[] best = [];
        while (best.Length < count)
        {
            best = WithOneMore(best).MinBy(bill)!;
        }

        while (best.SelectMany(hour => WithOneMore([.. best.Except([hour])])).MinBy(bill) is { } swapped && bill(swapped) < bill(best))
        {
            best = swapped;
        }

        return [.. best.Order()];
    }

    private static IEnumerable<int[]> WithOneMore(int[] hours) =>
        Enumerable.Range(0, 24).Except(hours).Select(int[] (hour) => [.. hours, hour]);
}
