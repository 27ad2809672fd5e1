namespace OcspGym;

/// <summary>Asks the agent afresh each time, since its values may change.</summary>
internal sealed class LiveJudge<TState>(IValueAgent<TState> agent) : ValueJudge<TState>(agent)
{
    private readonly double[] _single = new double[agent.ActionCount];
    private double[] _batch = [];

    // A table is asked afresh too where the predictor does not number the states.
    public override double? LargestRegret =>
        Agent is IValueAgent<int> { IsFixed: true } finite and ITabularAgent table
            ? RegretTable.Of(finite, table.StateCount).LargestRegret
            : null;

    protected override ReadOnlySpan<double> Row => _single;

    public override Judgement<int> At(in TState state, int candidate)
    {
        Agent.GetValues(state, _single);
        var blank = !_single.AsSpan().ContainsAnyExcept(0.0);
        ActionValues.ToRegrets(_single, state);
        return new(_single.AsSpan().IndexOf(0.0), candidate == None ? 0 : _single[candidate], blank);
    }

    public override void AtAll(ReadOnlySpan<TState> states, ReadOnlySpan<int> candidates, Span<Ruling<int>> rulings)
    {
        Ask(states);
        for (var i = 0; i < states.Length; i++)
        {
            var row = _batch.AsSpan(i * ActionSize, ActionSize);
            var blank = !row.ContainsAnyExcept(0.0);
            ActionValues.ToRegrets(row, states[i]);
            rulings[i] = Rule(row, row.IndexOf(0.0), candidates[i], blank);
        }
    }

    protected override double[] Over(ReadOnlySpan<TState> states, out ReadOnlySpan<int> rows)
    {
        Ask(states);
        for (var i = 0; i < states.Length; i++)
        {
            ActionValues.ToRegrets(_batch.AsSpan(i * ActionSize, ActionSize), states[i]);
        }

        rows = [];
        return _batch;
    }

    private void Ask(ReadOnlySpan<TState> states)
    {
        var length = states.Length * ActionSize;
        if (_batch.Length < length)
        {
            _batch = new double[2 * length];
        }

        Agent.GetBatchValues(states, _batch.AsSpan(0, length));
    }
}
