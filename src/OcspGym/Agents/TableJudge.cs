namespace OcspGym;

/// <summary>Looks a fixed agent's regrets up.</summary>
internal sealed class TableJudge(IValueAgent<int> agent, RegretTable table) : ValueJudge<int>(agent)
{
    private int _state;

    public RegretTable Table => table;

    public override double? LargestRegret => table.LargestRegret;

    public override bool PrefersBatches => false;

    protected override ReadOnlySpan<double> Row => table.Regrets(_state);

    public override Judgement<int> At(in int state, int candidate)
    {
        RequireInside(state);
        _state = state;
        return new(table.Best[state], candidate == None ? 0 : table.Matrix[(state * table.ActionCount) + candidate], table.Blank[state]);
    }

    public override void AtAll(ReadOnlySpan<int> states, ReadOnlySpan<int> candidates, Span<Ruling<int>> rulings)
    {
        for (var i = 0; i < states.Length; i++)
        {
            var state = states[i];
            RequireInside(state);
            rulings[i] = Rule(table.Regrets(state), table.Best[state], candidates[i], table.Blank[state]);
        }
    }

    protected override double[] Over(ReadOnlySpan<int> states, out ReadOnlySpan<int> rows)
    {
        rows = states;
        return table.Matrix;
    }

    [System.Runtime.CompilerServices.MethodImpl(System.Runtime.CompilerServices.MethodImplOptions.AggressiveInlining)]
    private void RequireInside(int state) =>
        Require.That(
            (uint)state < (uint)table.StateCount,
            $"State {state} is outside the model, which has states 0 to {table.StateCount - 1}."
        );
}
