namespace OcspGym;

/// <summary>An agent's regrets, asked for afresh each time, since its values may change.</summary>
internal class Regrets<TState>(IValueAgent<TState> agent)
{
    private readonly double[] _single = new double[agent.ActionCount];
    private double[] _batch = [];

    public int ActionCount { get; } = agent.ActionCount;

    /// <summary>Tabulates the agent where its values are fixed and the states are few enough to count.</summary>
    public static Regrets<TState> Of(IValueAgent<TState> agent, int? stateCount) =>
        agent is IValueAgent<int> { IsFixed: true } finite && stateCount is { } count
            ? (Regrets<TState>)(object)RegretTable.Of(finite, count)
            : new(agent);

    /// <summary>One state's regrets, valid until the next call.</summary>
    public virtual StateRegrets At(in TState state)
    {
        agent.GetValues(state, _single);
        var blank = !_single.AsSpan().ContainsAnyExcept(0.0);
        ActionValues.ToRegrets(_single, state);
        return new(_single, _single.AsSpan().IndexOf(0.0), blank);
    }

    /// <summary>Evaluates a belief's states in one batch. The result is valid until the next call.</summary>
    public virtual RegretRows Over(ReadOnlySpan<TState> states)
    {
        var length = states.Length * ActionCount;
        if (_batch.Length < length)
        {
            _batch = new double[2 * length];
        }

        agent.GetBatchValues(states, _batch.AsSpan(0, length));
        for (var i = 0; i < states.Length; i++)
        {
            ActionValues.ToRegrets(_batch.AsSpan(i * ActionCount, ActionCount), states[i]);
        }

        return new(_batch, ActionCount, []);
    }
}

/// <summary>A state's regrets and best action. It is blank if all its values are zero, as in a state that training never reached.</summary>
internal readonly ref struct StateRegrets(ReadOnlySpan<double> regrets, int best, bool blank)
{
    public ReadOnlySpan<double> Regrets { get; } = regrets;

    public int Best => best;

    public bool Blank => blank;
}

/// <summary>The regrets of a belief's states: rows of a matrix, in order or picked by an index.</summary>
internal readonly ref struct RegretRows(double[] matrix, int width, ReadOnlySpan<int> index)
{
    private readonly ReadOnlySpan<int> _index = index;

    /// <summary>Adds each action's regrets, weighted.</summary>
    public void AddTo(Span<double> sums, ReadOnlySpan<double> weights) => Models.Kernels.AddRows(sums, matrix, width, _index, weights);

    /// <summary>The weight of the states in which an action's regret exceeds a tolerance.</summary>
    public double WeightAbove(double tolerance, int action, ReadOnlySpan<double> weights)
    {
        var sum = 0.0;
        for (var i = 0; i < weights.Length; i++)
        {
            // A mask, since a branch here would be a coin toss.
            var above = System.Runtime.CompilerServices.Unsafe.BitCast<bool, byte>(
                matrix[((_index.IsEmpty ? i : _index[i]) * width) + action] > tolerance
            );
            sum += BitConverter.Int64BitsToDouble(BitConverter.DoubleToInt64Bits(weights[i]) & -(long)above);
        }

        return sum;
    }
}
