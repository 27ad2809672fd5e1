using OcspGym.Models;

namespace OcspGym.Formats;

/// <summary>A model given as a row per outcome, where states and actions may be names.</summary>
internal static class OutcomeTable
{
    /// <summary>Whether data is Gymnasium's P[state][action], a list of (probability, next state, reward, terminated).</summary>
    /// <remarks>Any array whose last axis has four entries nests alike, so it takes a flag or numbered dictionaries to tell.</remarks>
    public static bool IsGymnasiumTable(object? data) =>
        Children(data).FirstOrDefault() is var (state, actions)
        && Children(actions).Take(1000).FirstOrDefault(action => action.Value is IReadOnlyList<object?> { Count: > 0 }).Value
            is IReadOnlyList<object?>
                and [var outcome, ..]
        && Data.Items(outcome) is [_, _, _, var terminated]
        && (terminated is bool || (actions is DataMap && int.TryParse(state, out _)));

    public static Records? FromGymnasium(object? data)
    {
        var count = 0;
        return !IsGymnasiumTable(data)
            ? null
            : Records.FromRows(
                ["state", "action", "probability", "next_state", "reward", "terminated"],
                from state in Children(data)
                from action in Children(state.Value)
                where action.Value is not double[] { Length: 0 } and not IReadOnlyList<object?> { Count: 0 }
                from outcome in Children(action.Value).DefaultIfEmpty()
                select Data.Items(outcome.Value) is { Count: 4 } parts && ++count <= Limits.Objects
                    ? (string[])[state.Key, action.Key, .. parts.Select(part => Data.Text(part) ?? "")]
                    : throw Require.Error(
                        $"State {Messages.Quote(state.Key)}, action {Messages.Quote(action.Key)} needs a list of (probability, next state, reward, terminated), with at most {Limits.Objects} in all."
                    )
            );
    }

    public static FiniteMdp Read(Records records, DataMap fields, ModelRequest request)
    {
        var states = new Labels("state", records.TryNumber, request.Assumptions);
        var actions = new Labels("action", records.TryNumber, request.Assumptions);
        Array.ForEach(ModelFields.Names(fields, "state") ?? [], name => states.Add(name));
        Array.ForEach(ModelFields.Names(fields, "action") ?? [], name => actions.Add(name));
        var rows = ReadRows(records, states, actions, request.NeedsRewards);
        if (request.Like is { } like)
        {
            states.Match(like.States, like.StateNames);
            actions.Match(like.Actions, like.ActionNames);
        }
        else
        {
            states.Number(ModelFields.Names(fields, "state") is null ? rows.Select(row => row.State) : []);
            actions.Number([]);
        }

        Limits.CheckValues((double)states.Count * actions.Count, "The model");
        var builder = new FiniteMdpBuilder(states.Count, actions.Count) { StateNames = states.Names, ActionNames = actions.Names };
        var terminal = ModelFields.Apply(builder, states.Count, fields, request);
        var lacking = new LackingActions(states.Count, actions.Count);
        var hasRows = new bool[states.Count];
        var acts = new bool[states.Count];
        var goesOn = new bool[states.Count];
        foreach (var row in rows.Where(row => !double.IsNegativeInfinity(row.Reward)))
        {
            var (state, next) = (states[row.State], states[row.Next]);
            builder.Add(state, actions[row.Action], next, row.Probability, row.Reward, row.Terminated);
            lacking.Saw(state, actions[row.Action]);
            hasRows[state] = true;
            acts[state] |= !(row.Terminated && next == state && row.Reward == 0);
            goesOn[next] |= !row.Terminated && row.Probability > 0;
        }

        // A state with no moves of its own is terminal if nothing enters it and goes on. Otherwise it may be a typing error.
        foreach (var state in Enumerable.Range(0, states.Count).Where(state => !acts[state] && !goesOn[state]))
        {
            builder.AddTerminal(state);
            terminal.Add(state);
        }

        RefuseDeadEnds(
            [.. Enumerable.Range(0, states.Count).Where(state => !hasRows[state] && !terminal.Contains(state))],
            states,
            request
        );
        var twins = lacking.Forbid(builder, terminal, request.Assumptions) ? actions.Twins ?? states.Twins : null;
        Require.That(
            twins is null,
            $"The names {Messages.List([twins!.Value.Item1, twins.Value.Item2])} differ only in letter case or typing, and leave a state without some action. Spell them alike if they are one, and otherwise rename one."
        );
        builder.Notes = request.Assumptions.Notes;
        return builder.Build();
    }

    // The advice names them all, so that following it does not lead to the next.
    private static void RefuseDeadEnds(int[] deadEnds, Labels states, ModelRequest request)
    {
        const int MostListed = 200;
        if (deadEnds.Length == 0)
        {
            return;
        }

        var names = Array.ConvertAll(deadEnds, state => states.Names?[state] ?? Messages.Invariant($"{state}"));
        var others = names.Length > 1 ? Messages.Invariant($", and so are {names.Length - 1} more") : "";
        var fitOption = names.Length <= MostListed && !names.Any(name => name.AsSpan().ContainsAny('+', ','));
        var cure = fitOption
            ? $"give terminal={string.Join('+', (request.Spec.GetString("terminal")?.Split('+') ?? []).Concat(names))}"
            : "set 'terminated' in the rows that enter them";
        throw Require.Error(
            $"The state {Messages.Quote(names[0])} is entered but has no rows of its own{others}. Check the spelling, add the rows, or {cure}."
        );
    }

    private static List<Outcome> ReadRows(Records records, Labels states, Labels actions, bool needsRewards)
    {
        Require.That(
            records.Find(Columns.Probability) >= 0 || FileIdentity.KindOf(records) != FileKind.TransitionLog,
            $"It has no column 'probability'; its columns are {Messages.List(records.Header)}. If it is a model, rename one. If it is a log of transitions, 'ocsp estimate --log' says what probing would save, and 'ocsp train predictor --log' counts it into a predictor."
        );
        var (state, action, next) = (
            records.Need(Columns.State, "state"),
            records.Need(Columns.Action, "action"),
            records.Need(Columns.NextState, "next_state")
        );
        var probability = records.Need(Columns.Probability, "probability");
        var reward = needsRewards ? records.Need(Columns.Reward, "reward") : records.Find(Columns.Reward);
        var terminated = records.Find([.. Columns.Terminated, .. Columns.Done]);
        var near =
            terminated < 0
                ? Array.Find(records.Header, name =>
                    Spelling.Nearest(name, ["terminated"]) is not null && Columns.Plain(name) != "truncated"
                )
                : null;
        Require.That(near is null, $"It has a column {Messages.Quote(near!)}, which is not read. Did you mean 'terminated'?");
        var rows = new List<Outcome>();
        foreach (var row in records.Rows)
        {
            var chance = Probability(records, row, probability);
            rows.Add(
                new(
                    states.Add(records.Name(row, state)),
                    actions.Add(records.Name(row, action)),
                    states.Add(records.Name(row, next)),
                    chance,
                    reward < 0 ? 0 : records.Number(row, reward),
                    records.Flag(row, terminated)
                )
            );
        }

        Require.That(rows.Count > 0, $"It has a header but no rows.");
        return rows;
    }

    // People type a third as 1/3.
    private static double Probability(Records records, TextRow row, int column) =>
        (
            records.TryNumber(row.Cells[column])
            ?? (row.Cells[column].Split('/') is [var top, var bottom] ? records.TryNumber(top) / records.TryNumber(bottom) : null)
        )
            is >= 0
                and <= 1.0001
                and double chance
            ? chance
            : throw records.Wrong(row, column, "a probability between 0 and 1");

    private static IEnumerable<(string Key, object? Value)> Children(object? data) =>
        data switch
        {
            DataMap map => map.Entries.Select(entry => (Data.Text(entry.Key) ?? "", entry.Value)),
            IReadOnlyList<object?> list => list.Select((item, i) => (Messages.Invariant($"{i}"), item)),
            _ => [],
        };

    private readonly record struct Outcome(int State, int Action, int Next, double Probability, double Reward, bool Terminated);
}
