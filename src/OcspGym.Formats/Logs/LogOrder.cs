namespace OcspGym.Formats;

/// <summary>Splits a log's rows by device and episode, puts them in order, and says which are one step apart.</summary>
internal sealed class LogOrder
{
    private readonly Records _records;
    private readonly LogColumns _columns;
    private readonly Assumptions _assumptions;
    private readonly LogClock? _step;
    private readonly LogClock? _time;
    private readonly (double Period, bool IsRegular) _beat;

    // For each row, how many before it could not be placed. Without a clock, any of those may be the missing step.
    private readonly int[] _placeless;

    public LogOrder(Records records, LogColumns columns, List<LogRow> rows, Assumptions assumptions)
    {
        _records = records;
        _columns = columns;
        _assumptions = assumptions;
        _placeless = new int[rows.Count];
        Devices = columns.Devices;
        var groups = Split(rows);
        (_step, _time) = Clocks(groups);
        var arranged = Arrange(groups);
        if (FindDevice(arranged.Zip(groups, (strand, given) => strand?.Rows ?? ByClock(given)).ToList()) is { } device)
        {
            Devices = [.. Devices, device];
            groups = Split(rows);
            arranged = Arrange(groups);
        }

        // With the next state in each row, a doubtful order makes no false transition.
        List<Strand> strands = [.. arranged.Zip(groups, (strand, given) => strand ?? (columns.HasNext ? new(given) : throw Doubt(given)))];
        Strands = strands.ConvertAll(strand => strand.Rows);
        Unplaced = [.. rows.Except(groups.SelectMany(group => group).Where(HasClock))];
        _beat = _time is null ? default : Beat(_time);
        NoteOrder(strands);
    }

    /// <summary>The rows of each device and episode number. With a clock, the file's order of rows makes no difference to them.</summary>
    public List<List<LogRow>> Strands { get; }

    /// <summary>The rows that lack their device, episode, step or time.</summary>
    public List<LogRow> Unplaced { get; }

    public int[] Devices { get; }

    public LogClock? Clock => _step ?? _time;

    public bool CountsSteps => _step is not null;

    /// <summary>Whether it comes from real devices, which run on, and not from a simulator, which is reset.</summary>
    public bool IsTelemetry =>
        _time?.HasDates == true || Array.Exists(Devices, column => !Columns.Source.Contains(Columns.Plain(_records.Header[column])));

    public bool StartsAgain(LogRow before, LogRow row) => Clock?[row] <= Clock?[before];

    /// <summary>Whether a row that comes after another is its very next step.</summary>
    public bool Follows(LogRow before, LogRow row)
    {
        if (Clock is null)
        {
            return _placeless[before.Index] == _placeless[row.Index];
        }

        // A program's own clock says nothing where its steps take any time. A steady one shows gaps that a count of rows hides.
        var steps = (_time?[row] - _time?[before]) / _beat.Period;
        return _step is null
            ? steps < 1.5 && (steps > 0.5 || !_beat.IsRegular)
            : _step[row] - _step[before] == 1 && !(_beat.IsRegular && steps >= 1.5);
    }

    private static IEnumerable<double> Intervals(List<LogRow> rows, LogClock clock) =>
        rows.Zip(rows.Skip(1), (a, b) => clock[b] - clock[a]);

    private static double PeriodOf(List<List<LogRow>> groups, LogClock clock) =>
        LogClock.PeriodOf(groups.SelectMany(rows => Intervals([.. rows.OrderBy(row => clock[row])], clock))).Period;

    private bool HasClock(LogRow row) => !double.IsNaN(Clock?[row] ?? 0);

    private List<LogRow> ByClock(List<LogRow> rows) => [.. rows.OrderBy(row => _time?[row]).ThenBy(row => _step?[row])];

    private List<List<LogRow>> Split(List<LogRow> rows)
    {
        int[] keys = _columns.Episode < 0 ? Devices : [.. Devices, _columns.Episode];
        var groups = new OrderedDictionary<string, List<LogRow>>();
        var placeless = 0;
        foreach (var (text, row) in _records.Rows.Zip(rows))
        {
            var key = Array.ConvertAll(keys, column => text.Cells[column]);
            if (Array.Exists(key, LogRows.IsMissing))
            {
                placeless++;
                continue;
            }

            _placeless[row.Index] = placeless;
            var name = string.Join('\0', key);
            groups.TryAdd(name, []);
            groups[name].Add(row);
        }

        var isClocked = _columns.Step.Length + _columns.Time.Length > 0 || _columns.MaybeClock >= 0;
        return isClocked
            ? [.. groups.OrderBy(group => LayerNames.SortKey(group.Key), StringComparer.Ordinal).Select(group => group.Value)]
            : [.. groups.Values];
    }

    private (LogClock? Step, LogClock? Time) Clocks(List<List<LogRow>> groups)
    {
        var step = LogClock.Read(_records, _columns.Step, "step") is { Moves: true } moving ? moving : null;
        var time = LogClock.Read(_records, _columns.Time, "time", isNeeded: step is null && !_columns.HasNext) is { Moves: true } running
            ? running
            : null;
        if (step is null && (CalledT(groups) ?? (time is null ? Counter(groups) : null)) is { } maybe)
        {
            return maybe.IsWhole && PeriodOf(groups, maybe) == 1 ? (maybe, time) : (null, time ?? maybe);
        }

        return step is { IsWhole: false } ? (null, step) : (step, time);
    }

    private LogClock? CalledT(List<List<LogRow>> groups)
    {
        if (_columns.MaybeClock < 0)
        {
            return null;
        }

        return LogClock.Read(_records, [_columns.MaybeClock], "step", isNeeded: false) is { } maybe && maybe.BehavesLikeOne(groups)
            ? maybe
            : _assumptions.Assume<LogClock?>(
                null,
                $"The column {Messages.Quote(_records.Header[_columns.MaybeClock])} does not behave like a step or a time, so it is left out (options step=, time=, state=)."
            );
    }

    // A row's number, say. It is heeded only where it shows what the file's order does not: a gap, a repeat or another order.
    private LogClock? Counter(List<List<LogRow>> groups)
    {
        var isOpen = !_columns.HasNext && _assumptions.Spec.GetString("step") is null && _assumptions.Spec.GetString("time") is null;
        var counter = _columns
            .Unused.Where(column => isOpen && Columns.MayCount(_records.Header[column]))
            .Select(column => LogClock.Read(_records, [column], "step", isNeeded: false))
            .FirstOrDefault(clock => clock?.IsSteady(groups) == true);
        var period = counter is null ? 0 : PeriodOf(groups, counter);
        return
            counter is not null
            && groups.Exists(rows => Intervals(rows, counter).Any(interval => interval <= 0 || interval >= 1.5 * period))
            ? _assumptions.Assume(
                counter,
                $"The column {counter.Name} counts the rows evenly, so it is taken to order them (options step=, time=)."
            )
            : null;
    }

    private List<Strand?> Arrange(List<List<LogRow>> groups)
    {
        if (Clock is { } clock)
        {
            var time = _time?.Values.Any(double.IsNaN) == true && _step is not null ? null : _time;
            return groups.ConvertAll(rows =>
                rows.FindAll(HasClock) is { Count: > 0 } timed ? Strand.Arrange(timed, clock, time, _columns.Episode >= 0) : new([])
            );
        }

        CheckEpisodes();
        return groups.ConvertAll(rows => (Strand?)Strand.AsListed(rows, mayRepeat: !_columns.HasNext));
    }

    // Without a clock the file's order is all there is, so the episodes must not contradict it.
    private void CheckEpisodes()
    {
        if (_columns.HasNext || _columns.Episode < 0)
        {
            return;
        }

        var seen = new HashSet<(string, string)>();
        var latest = new Dictionary<string, string>();
        var (rises, falls) = (0, 0);
        foreach (var row in _records.Rows.Where(row => !LogRows.IsMissing(row.Cells[_columns.Episode])))
        {
            var (device, name) = (string.Join('\0', Devices.Select(column => row.Cells[column])), row.Cells[_columns.Episode]);
            Require.That(
                seen.Add((device, name)) || latest[device] == name,
                $"Episode {Messages.Quote(name)} comes back on line {row.Line}, so it may go on or be another of that number. Its columns are {Messages.List(_records.Header)}. Name those that order the rows with step=, time= and device=, or give each episode its own number and keep its rows together."
            );
            var change = _records.TryNumber(name) - _records.TryNumber(latest.GetValueOrDefault(device, name));
            (rises, falls, latest[device]) = (rises + (change > 0 ? 1 : 0), falls + (change < 0 ? 1 : 0), name);
        }

        Require.That(
            rises > 0 || falls < 2 || _assumptions.Spec.GetString("time") is not null,
            $"The numbers under {Messages.Quote(_records.Header[_columns.Episode])} only fall, so the newest row may come first. Name a column that orders the rows with step= or time=, or give time=none if they are in order."
        );
    }

    private int? FindDevice(List<List<LogRow>> strands)
    {
        if (
            _assumptions.Spec.GetString("device") is not null
            || LogDevices.Suspect(_records, _columns, strands, Clock) is not (>= 0 and var column)
        )
        {
            return null;
        }

        var name = _records.Header[column];
        Require.That(
            Columns.MayBeDevice(name) || _columns.HasNext,
            $"Its rows seem to come from several devices, which the column {Messages.Quote(name)} tells apart. Give device={Messages.Printable(string.Join('+', Devices.Append(column).Select(i => _records.Header[i])))}, or device=none if they are one run."
        );
        return Columns.MayBeDevice(name) ? column : null;
    }

    private InvalidInputException Doubt(List<LogRow> rows)
    {
        var clock = Clock!;
        var twins = rows.Where(HasClock).GroupBy(row => clock[row]).First(moment => moment.DistinctBy(row => row.Content).Count() > 1);
        var (one, other) = (twins.First(), twins.First(row => row.Content != twins.First().Content));
        var option = _step is null ? "time" : "step";
        return Require.Error(
            $"The order of its rows is in doubt: lines {one.Line} and {other.Line} differ but have the same {clock.Name}, as many do. Its columns are {Messages.List(_records.Header)}. Name those that tell the rows apart with device=, episode=, step= or time=, or give {option}=none if they are one run in the file's order."
        );
    }

    private (double Period, bool IsRegular) Beat(LogClock time)
    {
        if (_assumptions.Spec.GetDouble("period") is { } given)
        {
            Require.Positive(given, "period=");
            return (given, true);
        }

        // Ties mean that the time is too coarse to show a gap of one step.
        var intervals = Strands.SelectMany(rows => Intervals(rows, time)).ToList();
        var (period, isRegular) = LogClock.PeriodOf(intervals);
        return (period, isRegular && intervals.Count(interval => interval == 0) * 10 <= intervals.Count);
    }

    private void NoteOrder(List<Strand> strands)
    {
        if (Devices.Length > 0)
        {
            _assumptions.Note($"Rows are split by {Messages.List(Devices.Select(column => _records.Header[column]))} (option device=).");
        }

        if (_step is null && _time is not null && !_columns.HasNext)
        {
            var uneven = _beat.IsRegular ? "" : ", although the intervals vary";
            _assumptions.Note(
                $"Rows are ordered by {_time.Name}, and a step is taken to last {_beat.Period:G4}{(_time.HasDates ? " s" : "")}{uneven} (options time=, period=)."
            );
        }
        else if (Strands.Exists(rows => rows.Zip(rows.Skip(1)).Any(pair => pair.First.Index > pair.Second.Index)))
        {
            _assumptions.Note($"Rows are put in the order of {Clock!.Name}.");
        }

        if (strands.Sum(strand => strand.Repeats) is > 0 and var repeats)
        {
            _assumptions.Note($"Rows that repeat another are left out: {repeats}.");
        }

        if (strands.Sum(strand => strand.Clashes) is > 0 and var clashes)
        {
            _assumptions.Note($"Rows that differ from another of the same {Clock!.Name} are left out: {clashes}.");
        }
    }
}
