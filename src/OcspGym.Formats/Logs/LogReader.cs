using OcspGym.Spaces;

namespace OcspGym.Formats;

/// <summary>Turns the rows of a log into transitions. Where it pairs a row with the next, it never does so across a reset or a gap.</summary>
internal sealed class LogReader
{
    private readonly Records _records;
    private readonly LogColumns _columns;
    private readonly LogOrder _order;
    private readonly HashSet<LogRow> _shifted;
    private readonly List<LogRow> _incomplete;
    private readonly bool _afterAction;
    private int _episodeCount;
    private int _gaps;
    private bool _sawRestart;

    public LogReader(Records records, Space? actions, Assumptions assumptions)
    {
        _records = records;
        _columns = new LogColumns(records, assumptions.Spec);
        var rows = new LogRows(records, _columns, actions, assumptions);
        _order = new LogOrder(records, _columns, rows.All, assumptions);
        LogContinuity.Check(records, _columns, _order, assumptions.Spec);
        Actions = rows.Actions;
        StateColumns = rows.StateColumns;
        StateLabels = rows.HasNamedStates ? new("state", records.TryNumber, assumptions) : null;
        _incomplete = [.. _order.Unplaced];
        _shifted = _columns.HasNext && assumptions.Spec.GetString("next_state") is null ? Shifted(rows.All) : [];
        _afterAction =
            !_columns.HasNext && (assumptions.Given("row", "before", "after") is { } when ? when == "after" : StartsWithoutAction());
        _order.Strands.ForEach(Read);

        // A step column that never starts again may count on through resets.
        var isUnmarked = !(_columns.HasNext || _columns.MarksResets || _sawRestart);
        Require.That(
            !isUnmarked || _order.IsTelemetry,
            $"It has no next state, and no episode or done column, so a reset cannot be told from a step. Add one of them, or give episode=none if it is one unbroken run."
        );
        Require.That(
            Episodes.Count > 0,
            $"It has no transitions: no row is followed by the next step of its episode.{(_incomplete.Count > 0 ? " " + DescribeIncomplete() : "")}{(_gaps > 0 ? $" {_order.Clock?.Name} jumps between them; if it is a time, name it with time= and give step=none." : "")}"
        );
        NoteReading(isUnmarked, assumptions);
    }

    public string[] StateColumns { get; }

    /// <summary>Set where states are names. <see cref="States"/> and <see cref="NextStates"/> then hold its tokens.</summary>
    public Labels? StateLabels { get; }

    public List<double> States { get; } = [];

    public List<double> NextStates { get; } = [];

    public LoggedActions Actions { get; }

    public List<double> Rewards { get; } = [];

    public List<bool> Terminated { get; } = [];

    public List<int> Episodes { get; } = [];

    // A reset has no action before it. Where only the odd row lacks one, that is an empty cell.
    private bool StartsWithoutAction()
    {
        var firsts = _order
            .Strands.SelectMany(rows => rows.Where((row, i) => i == 0 || rows[i - 1].Ends || _order.StartsAgain(rows[i - 1], row)))
            .ToHashSet();
        var lacking = firsts.Where(row => row.Action is null).ToList();
        if (lacking.Count * 2 <= firsts.Count)
        {
            return false;
        }

        var othersLack =
            _order.Clock is not null && _order.Strands.Exists(rows => rows.Exists(row => row.Action is null && !firsts.Contains(row)));
        Require.That(
            lacking.Count > 1 || (lacking[0].Reward is null or 0 && !othersLack),
            $"Line {lacking[0].Line}, the first of its run, has no action. Give row=after if each row holds the state after its action, or row=before if that cell is only empty."
        );
        return true;
    }

    // A frame's shift(-1) gives the last row of one run the first state of another as its next.
    private HashSet<LogRow> Shifted(List<LogRow> all)
    {
        var following = _order.Strands.SelectMany(rows => rows.Zip(rows.Skip(1))).ToDictionary(pair => pair.First, pair => pair.Second);
        bool Continues(LogRow row, LogRow below) =>
            following.GetValueOrDefault(row) == below && !row.Ends && !_order.StartsAgain(row, below) && _order.Follows(row, below);
        var pairs = all.Zip(all.Skip(1)).Where(pair => pair is { First.Next: not null, Second.State: not null }).ToList();
        var seams = pairs.Where(pair => !Continues(pair.First, pair.Second) && !pair.First.Terminated).Select(pair => pair.First).ToList();

        // Numbered states may meet by chance.
        var isEvidence = seams.Count >= 10 || seams.Exists(row => row.Next!.Value.Numbers?.Any(x => !double.IsInteger(x)) == true);
        return isEvidence && pairs.TrueForAll(pair => pair.First.Next == pair.Second.State) ? [.. seams] : [];
    }

    private void Read(List<LogRow> rows)
    {
        LogRow? before = null;
        foreach (var row in rows)
        {
            var isReset = _afterAction && row.Action is null && _order.Clock is null;
            if (before is not null && (_order.StartsAgain(before, row) || isReset))
            {
                (before, _sawRestart) = (null, true);
            }

            _episodeCount += before is null ? 1 : 0;
            var follows = before is not null && _order.Follows(before, row);
            _gaps += before is not null && !follows && !_columns.HasNext ? 1 : 0;
            if (_columns.HasNext)
            {
                if (follows && _shifted.Contains(before!))
                {
                    Add(before!, before!.State, row.State, terminated: false);
                }

                if (!_shifted.Contains(row))
                {
                    Add(row, row.State, row.Next, row.Terminated);
                }
            }
            else if (follows)
            {
                // A last row with no action only shows where the episode ended.
                Add(_afterAction ? row : before!, before!.State, row.State, row.Terminated && (_afterAction || row.Action is null));
            }

            var isLast = row.Action is null && !_afterAction && !_columns.HasNext && _order.Clock is null;
            before = row.Ends || isLast ? null : row;
            if (row.State is null)
            {
                _incomplete.Add(row);
            }
        }
    }

    private void Add(LogRow row, LogValue? state, LogValue? next, bool terminated)
    {
        if (row.Action is not { } action || row.Reward is not { } reward || (_columns.HasNext && next is null))
        {
            _incomplete.Add(row);
        }
        else if (state is { } from && next is { } to)
        {
            States.AddRange(from.Numbers ?? [StateLabels!.Add(from.Name!)]);
            NextStates.AddRange(to.Numbers ?? [StateLabels!.Add(to.Name!)]);
            Actions.Add(action);
            Terminated.Add(terminated);
            Episodes.Add(_episodeCount - 1);
            if (_columns.Reward >= 0)
            {
                Rewards.Add(reward);
            }
        }
    }

    private string DescribeIncomplete() =>
        Messages.Invariant(
            $"Rows with an empty cell are left out: {_incomplete.Distinct().Count()}, the first on line {_incomplete.Min(row => row.Line)}."
        );

    private void NoteReading(bool isUnmarked, Assumptions assumptions)
    {
        var next = _columns.HasNext
            ? Messages.List(_columns.Next.Select(column => _records.Header[column]))
            : $"that of the following row of the same episode. A row's state is taken to be the one {(_afterAction ? "after" : "before")} its action (option row=)";
        assumptions.Note(
            $"The state is {Messages.List(_columns.State.Select(column => _records.Header[column]))}, and the next state is {next}."
        );
        if (_incomplete.Count > 0)
        {
            assumptions.Note($"{DescribeIncomplete()}");
        }

        if (_gaps > 0)
        {
            assumptions.Note($"Rows are not paired across a gap{(_order.Clock is { } clock ? $" in {clock.Name}" : "")}; it has {_gaps}.");
        }

        if (_shifted.Count > 0)
        {
            assumptions.Note(
                $"Each next state is the state of the row below, even where that is another run's or lies past a gap, so {_shifted.Count} are not used (option next_state=)."
            );
        }

        if (_order.Clock is null && !_columns.HasNext && Standstills() is > 0 and var copies)
        {
            assumptions.Note($"{copies} rows equal the one before. With no step or time to show a repeat, they are taken as steps.");
        }

        if (isUnmarked)
        {
            assumptions.Note($"No column marks a reset, so each device's rows are taken as one unbroken run (option episode=).");
        }
        else if (_columns is { Done: < 0, Terminated: < 0, Truncated: < 0 } && _episodeCount > 1)
        {
            assumptions.Note($"No column marks termination, so every episode is taken to be cut off and not to end (option terminated=).");
        }

        if (_columns is { Done: >= 0, Terminated: < 0, Truncated: < 0 })
        {
            assumptions.Note(
                $"{Messages.Quote(_records.Header[_columns.Done])} is taken as termination. Add a column 'truncated' if some episodes end at a time limit."
            );
        }
    }

    // Numbered states often stay as they are.
    private int Standstills() =>
        _order.Strands.Sum(rows =>
            rows.Zip(rows.Skip(1)).Count(pair => pair.First.Content == pair.Second.Content && LogContinuity.IsMeasured(pair.First))
        );
}
