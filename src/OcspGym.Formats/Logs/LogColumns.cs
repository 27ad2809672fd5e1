namespace OcspGym.Formats;

/// <summary>Which column of a transition log holds what. An absent one is -1, or empty.</summary>
internal sealed class LogColumns
{
    private readonly Records _records;
    private readonly Spec _spec;

    public LogColumns(Records records, Spec spec)
    {
        (_records, _spec) = (records, spec);
        var single = records.Find(Columns.Action);
        Actions = Named("action") ?? (single >= 0 ? [single] : Vector(Columns.Action)) ?? [];
        Reward = One("reward", Columns.Reward);
        Terminated = One("terminated", Columns.Terminated);
        Done = records.Find(Columns.Done);
        Truncated = One("truncated", Columns.Truncated);
        Episode = One("episode", Columns.Episode);
        MarksResets = Episode >= 0 || Done >= 0 || Terminated >= 0 || Truncated >= 0 || spec.GetString("episode") == "none";
        var pairs = Pairs();
        State = Named("state")
            ?? Vector(Columns.State)
            ?? (pairs.Count > 0 ? pairs.Select(pair => pair.State).ToArray() : null)
            ?? throw Require.Error(
                $"It has no column 'state', or obs_0, obs_1 and so on. Its columns are {Messages.List(records.Header)}; name the state's with state=NAME+NAME."
            );
        Next = (spec.GetString("next_state") == "none" ? [] : Named("next_state"))
            ?? (
                State.All(column => pairs.Exists(pair => pair.State == column))
                    ? Array.ConvertAll(State, column => pairs.Find(pair => pair.State == column).Next)
                    : Vector(Columns.NextState)
            )
            ?? [];
        Require.That(Action >= 0, $"It has no column 'action'. Its columns are {Messages.List(records.Header)}; name it with action=NAME.");
        Require.That(
            Next.Length == 0 || Next.Length == State.Length,
            $"It has {State.Length} columns for the state but {Next.Length} for the next state. Name them with state= and next_state=."
        );
        Unused =
        [
            .. Enumerable
                .Range(0, records.Header.Length)
                .Except([.. State, .. Next, .. Actions, Reward, Terminated, Done, Truncated, Episode]),
        ];
        Step = Take("step", () => First(Columns.Step));
        Time = Take("time", FindTime);
        Devices = Take("device", () => Array.FindAll(Unused, column => Columns.IsDevice(records.Header[column]) && IsFilled(column)));
        MaybeClock = spec.GetString("step") is null && spec.GetString("time") is null && First(["t"]) is [var t] ? t : -1;
    }

    public int[] State { get; }

    public int[] Next { get; }

    public int[] Actions { get; }

    /// <summary>The first column of the action.</summary>
    public int Action => Actions is [var first, ..] ? first : -1;

    public int Reward { get; }

    public int Terminated { get; }

    public int Done { get; }

    public int Truncated { get; }

    public int Episode { get; }

    public int[] Step { get; }

    /// <summary>One column, or a date's and a time of day's.</summary>
    public int[] Time { get; }

    /// <summary>A column t or T, which may be a step, a time or a temperature.</summary>
    public int MaybeClock { get; }

    /// <summary>Those that together say which device, or which of several environments, a row came from.</summary>
    public int[] Devices { get; }

    /// <summary>Those that have no part yet.</summary>
    public int[] Unused { get; private set; }

    public bool HasNext => Next.Length > 0;

    public bool MarksResets { get; }

    private int One(string option, string[] names) => _spec.GetString(option) == "none" ? -1 : Named(option)?[0] ?? _records.Find(names);

    private int[] Take(string option, Func<int[]> find)
    {
        var columns = _spec.GetString(option) == "none" ? [] : Named(option) ?? find();
        Unused = [.. Unused.Except(columns)];
        return columns;
    }

    private int[] First(string[] names) =>
        [.. names.SelectMany(name => Unused.Where(column => Columns.Plain(_records.Header[column]) == name)).Take(1)];

    private bool IsFilled(int column) => _records.Rows.Any(row => !LogRows.IsMissing(row.Cells[column]));

    // By its name, or else as the only column of dates, such as the index that pandas writes without a name.
    private int[] FindTime()
    {
        var first = _records.Rows.FirstOrDefault().Cells;
        var dated = Array.FindAll(Unused, column => first is not null && Timestamps.LooksLikeDate(first[column]));
        if (First(Columns.Time) is [var named])
        {
            var isTimeOfDay = first is not null && !dated.Contains(named) && first[named].Contains(':');
            return isTimeOfDay && dated is [var date, ..] ? [date, named] : [named];
        }

        Require.That(
            dated.Length < 2 || Step.Length > 0 || HasNext,
            $"Several columns hold times: {Messages.List(dated.Select(column => _records.Header[column]))}. Name the one that orders the rows with time=NAME, or give time=none."
        );
        return dated is [var only] ? [only] : [];
    }

    private int[]? Named(string option) =>
        _spec
            .GetString(option)
            ?.Split('+')
            .Select(name =>
                _records.Find(Columns.Plain(name)) is >= 0 and var column
                    ? column
                    : throw Require.Error($"It has no column {Messages.Quote(name)}. {Spelling.Hint(name, _records.Header.Take(40))}")
            )
            .ToArray();

    private int[]? Vector(string[] stems) => _records.Family(stems, "Name the columns with state=, next_state= and action=.");

    // Columns such as position and next_position.
    private List<(int State, int Next)> Pairs()
    {
        var columns = new Dictionary<string, int>();
        var plain = Array.ConvertAll(_records.Header, Columns.Plain);
        for (var i = 0; i < plain.Length; i++)
        {
            columns.TryAdd(plain[i], i);
        }

        return
        [
            .. plain
                .Select(
                    (name, column) =>
                        (
                            State: column,
                            Next: new[] { "next" + name, name + "next", "new" + name, name + "prime" }.Max(next =>
                                columns.GetValueOrDefault(next, -1)
                            )
                        )
                )
                .Where(pair =>
                    pair.Next >= 0
                    && plain[pair.State].Length > 0
                    && !Actions.Contains(pair.State)
                    && pair.State != Reward
                    && pair.State != Done
                ),
        ];
    }
}
