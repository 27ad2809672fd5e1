namespace OcspGym.Formats;

/// <summary>Turns the rows of a log into transitions. Where it pairs a row with the next, it never does so across a reset.</summary>
internal sealed class LogReader
{
    private readonly Records _records;
    private readonly LogColumns _columns;
    private readonly Dictionary<string, Run> _runs = [];
    private int _episodeCount;
    private string? _lastKey;

    public LogReader(Records records, Spec spec)
    {
        (_records, _columns) = (records, new LogColumns(records, spec));
        ActionLabels = new("action", records.TryNumber);
        var first = records.Rows.FirstOrDefault();
        Require.That(first.Cells is not null, $"It has a header but no rows.");
        var cell = first.Cells[_columns.State[0]];
        var parts = _columns.State.Length == 1 ? NumberText.Parts(cell) : null;
        var isVector = parts is { Length: > 0 } && Array.TrueForAll(parts, part => Part(part) is not null);
        StateLabels = _columns.State.Length == 1 && !isVector && records.TryNumber(cell) is null ? new("state", records.TryNumber) : null;
        StateColumns = isVector
            ? [.. parts!.Select((_, i) => Messages.Invariant($"{records.Header[_columns.State[0]]}_{i}"))]
            : Array.ConvertAll(_columns.State, column => records.Header[column]);
        foreach (var row in records.Rows)
        {
            Read(row);
        }

        Require.That(Actions.Count > 0, $"It has no transitions: no row is followed by another of its episode.");
    }

    public string[] StateColumns { get; }

    /// <summary>Set where states are names. <see cref="States"/> and <see cref="NextStates"/> then hold its tokens.</summary>
    public Labels? StateLabels { get; }

    public Labels ActionLabels { get; }

    public List<double> States { get; } = [];

    public List<double> NextStates { get; } = [];

    /// <summary>Tokens of <see cref="ActionLabels"/>.</summary>
    public List<int> Actions { get; } = [];

    public List<double> Rewards { get; } = [];

    public List<bool> Terminated { get; } = [];

    public List<int> Episodes { get; } = [];

    public IEnumerable<string> Notes()
    {
        yield return $"The state is {Messages.List(_columns.State.Select(column => _records.Header[column]))}, and the next state is "
            + (_columns.Next.Length > 0 ? $"{Messages.List(_columns.Next.Select(column => _records.Header[column]))}." : "that of the following row of the same episode, with each row's action played in its own state.");
        if (_columns is { Done: >= 0, Terminated: < 0, Truncated: < 0 })
        {
            yield return $"{Messages.Quote(_records.Header[_columns.Done])} is taken as termination. Add a column 'truncated' if some episodes end at a time limit.";
        }
    }

    private static double? Part(string text) => NumberText.Parse(text, decimalComma: false) ?? Data.Number(NumberText.Flag(text));

    private static bool IsMissing(string cell) => cell is "" or "NA" or "NaN" or "nan" or "None" or "null";

    private void Read(TextRow row)
    {
        // Rows of several episodes may be interleaved, as a vector environment logs them.
        var key = _columns.Episode < 0 ? "" : _records.Name(row, _columns.Episode);
        var step = _columns.Step < 0 ? null : Data.Integer(_records.TryNumber(row.Cells[_columns.Step]));
        var state = ReadState(row, _columns.State);
        var run = _runs.GetValueOrDefault(key);
        Require.That(
            run is null || key == _lastKey || step is not null || _columns.Next.Length > 0,
            $"Episode {Messages.Quote(key)} comes back on line {row.Line}, so it may go on or be another of that number. Add a column 'step', or give each episode its own number and keep its rows together.");
        var continues = run is not null && !(step <= run.Step);
        var episode = continues ? run!.Episode : _episodeCount++;
        var truncated = _records.Flag(row, _columns.Truncated);
        var done = _records.Flag(row, _columns.Done);
        var terminated = _columns.Terminated >= 0 ? _records.Flag(row, _columns.Terminated) : done && !truncated;
        var acts = _columns.Next.Length > 0 || !IsMissing(row.Cells[_columns.Action]);
        if (_columns.Next.Length > 0)
        {
            Add(row, state, ReadState(row, _columns.Next), terminated, episode);
        }
        else if (continues && !(step - run!.Step > 1))
        {
            // A last row with no action only shows where the episode ended.
            Add(run!.Row, run.State, state, terminated && !acts, episode);
        }

        _lastKey = key;
        if (terminated || truncated || done || !acts)
        {
            _runs.Remove(key);
        }
        else
        {
            _runs[key] = new(episode, step, row, state);
        }
    }

    private void Add(TextRow row, double[] state, double[] next, bool terminated, int episode)
    {
        Limits.CheckValues(States.Count + state.Length, "The log");
        States.AddRange(state);
        NextStates.AddRange(next);
        var action = _records.Name(row, _columns.Action);
        Actions.Add(ActionLabels.Add(NumberText.Parts(action) is [var only] ? only : action));
        Terminated.Add(terminated);
        Episodes.Add(episode);
        if (_columns.Reward >= 0)
        {
            Rewards.Add(Finite(row, _columns.Reward));
        }
    }

    private double[] ReadState(TextRow row, int[] columns)
    {
        if (StateLabels is not null)
        {
            return [StateLabels.Add(_records.Name(row, columns[0]))];
        }

        if (columns.Length == 1 && NumberText.Parts(row.Cells[columns[0]]) is { } parts)
        {
            var values = Array.ConvertAll(parts, part => Part(part) ?? double.NaN);
            return values.Length == StateColumns.Length && Array.TrueForAll(values, double.IsFinite) ? values : throw NotAState();
        }

        return columns.Length == StateColumns.Length ? Array.ConvertAll(columns, column => Finite(row, column)) : throw NotAState();

        InvalidInputException NotAState() => _records.Wrong(row, columns[0], Messages.Invariant($"a list of {StateColumns.Length} finite numbers"));
    }

    private double Finite(TextRow row, int column) =>
        (_records.TryNumber(row.Cells[column]) ?? Data.Number(NumberText.Flag(row.Cells[column]))) is { } value && double.IsFinite(value) ? value : throw _records.Wrong(row, column, "a finite number");

    /// <summary>The latest row of an episode that is still under way.</summary>
    private sealed record Run(int Episode, int? Step, TextRow Row, double[] State);
}
