using OcspGym.Formats;

namespace OcspGym.Agents.Tabular;

/// <summary>Values under the labels of their states and actions, in any order and perhaps with gaps, to be made into an array.</summary>
/// <param name="request">What is known of the environment.</param>
/// <param name="inOrder">Whether the order of the rows means something, as it does in a sheet and does not in a dictionary.</param>
/// <param name="transpose">Whether what is added as a state is an action, and the other way round.</param>
internal sealed class KeyedTable(TableRequest request, bool inOrder, bool transpose)
{
    private readonly OrderedDictionary<string, int> _states = [];
    private readonly OrderedDictionary<string, int> _actions = [];
    private readonly List<(int State, int Action, double Value)> _cells = [];
    private string[] _positions = [];

    /// <summary>Whether nothing but the file's layout tells the states from the actions: there are as many, and all are plain numbers.</summary>
    public bool IsSquare =>
        _states.Count > 1
        && _states.Count == _actions.Count
        && _states.Keys.Concat(_actions.Keys).All(label => Names.Whole(label) is not null);

    public static string Label(string[] parts) => parts is [var only] ? only : $"({string.Join(", ", parts)})";

    public void Add(string state, string action, double value)
    {
        Require.That(
            _cells.Count < Limits.Objects && state.Length + action.Length < 4096,
            $"It has more than {Limits.Objects} labelled values, or a label of over 4,000 characters. Save it with numpy.save."
        );
        (state, action) = transpose ? (action, state) : (state, action);
        _states.TryAdd(state, _states.Count, out var row);
        _actions.TryAdd(action, _actions.Count, out var column);
        _cells.Add((row, column, value));
    }

    public void Add(string state, double[] values)
    {
        _positions = _positions.Length == values.Length ? _positions : [.. values.Select((_, i) => Messages.Invariant($"{i}"))];
        for (var i = 0; i < values.Length; i++)
        {
            Add(state, _positions[i], values[i]);
        }
    }

    public NdArray ToArray()
    {
        Require.That(_cells.Count > 0, $"Its table is empty.");
        if (
            request is { IsPartial: true, StateNames: { } names }
            && Names.Places([.. _states.Keys], names) is var places
            && places.Min() < 0
            && places.Max() >= 0
        )
        {
            return WithoutUnseen(places);
        }

        var isFull = _cells.Count == (long)_states.Count * _actions.Count && (inOrder || request.Spec.GetString("missing") is null);
        if (request.ActionOrder is null && (_actions.Count > request.ActionCount || (_actions.Count < request.ActionCount && isFull)))
        {
            var error = TableFit.Mismatch(
                [_states.Count, _actions.Count],
                request,
                request.StateCount is { } count ? Messages.Invariant($"{count} states") : "continuous states",
                _actions.Count == request.StateCount
            );
            throw _positions.Length > 0 ? error : Require.Error($"{error.Message} Its actions are {Messages.List(_actions.Keys)}.");
        }

        var (rows, axes) = StateKeys.Number([.. _states.Keys], request, inOrder);
        var (columns, actionCount) = ActionKeys.Number([.. _actions.Keys], request);
        Limits.CheckValues(TableRequest.Product([.. axes, actionCount]), "The table");
        var stateCount = (int)TableRequest.Product(axes);
        var (values, given) = (new double[stateCount * actionCount], new bool[stateCount * actionCount]);
        var missing = request.Spec.GetString("missing") is { } text ? NumberText.Special(text) ?? request.Spec.GetDouble("missing") : null;
        Array.Fill(values, missing ?? 0);
        _cells.RemoveAll(cell => columns[cell.Action] < 0);
        foreach (var (state, action, value) in _cells)
        {
            var at = (rows[state] * actionCount) + columns[action];
            Require.That(
                !given[at],
                $"State {Messages.Quote(_states.GetAt(state).Key)} has two values for action {Messages.Quote(_actions.GetAt(action).Key)}. Keep one row for each state."
            );
            (values[at], given[at]) = (value, true);
        }

        // A table that was filled as states were visited has gaps. One that simply stops is a smaller environment's.
        if (
            missing is null
            && rows.Length < stateCount
            && rows.Max() == rows.Length - 1
            && axes.Length == 1
            && (inOrder || rows.Length * 2 <= stateCount)
        )
        {
            throw Require.Error(
                $"It has only the first {rows.Length} of the environment's {stateCount} states. It is another environment's agent, or is cut off. If the rest were never visited, give missing=0."
            );
        }

        if (_cells.Count < values.Length)
        {
            request.Assumptions.Note(
                $"The table has {rows.Length} of {stateCount} states; the {values.Length - _cells.Count} values that it lacks are taken as {missing ?? 0} (option missing=)."
            );
        }

        return NdArray.Of([.. axes, actionCount], values);
    }

    private NdArray WithoutUnseen(int[] places)
    {
        request.Assumptions.Note(
            $"The log never reaches {Messages.List(_states.Keys.Where((_, i) => places[i] < 0))}, so the table's values there are not used."
        );
        var seen = new KeyedTable(request, inOrder, transpose: false) { _positions = _positions };
        foreach (var (state, action, value) in _cells.Where(cell => places[cell.State] >= 0))
        {
            seen.Add(_states.GetAt(state).Key, _actions.GetAt(action).Key, value);
        }

        return seen.ToArray();
    }
}
