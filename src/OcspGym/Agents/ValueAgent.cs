namespace OcspGym;

/// <summary>Makes value agents from functions, and asks any agent for its choices.</summary>
public static class ValueAgent
{
    /// <summary>An agent from a function of state and action.</summary>
    /// <param name="actionCount">The number of actions.</param>
    /// <param name="value">The value of an action in a state.</param>
    /// <param name="isFixed">Promises that the values never change, so that decisions may be cached.</param>
    public static IValueAgent<TState> From<TState>(int actionCount, Func<TState, int, double> value, bool isFixed = false) =>
        FromAll<TState>(
            actionCount,
            (state, values) =>
            {
                for (var action = 0; action < values.Length; action++)
                {
                    values[action] = value(state, action);
                }
            },
            isFixed
        );

    /// <summary>An agent from a function that writes all of a state's action values at once.</summary>
    /// <param name="actionCount">The number of actions.</param>
    /// <param name="values">Fills the span with the state's values.</param>
    /// <param name="isFixed">Promises that the values never change, so that decisions may be cached.</param>
    public static IValueAgent<TState> FromAll<TState>(int actionCount, Action<TState, Span<double>> values, bool isFixed = false)
    {
        Require.Positive(actionCount, "The number of actions");
        return new FunctionAgent<TState>(actionCount, values, isFixed);
    }

    /// <summary>A discrete policy as an agent. Its values are its log-probabilities, so an outage means that it would clearly have acted otherwise.</summary>
    /// <param name="actionCount">The number of actions.</param>
    /// <param name="logits">Fills the span with the state's logits, or the logarithms of its probabilities.</param>
    /// <param name="isFixed">Promises that the policy never changes, so that decisions may be cached.</param>
    public static IValueAgent<TState> FromPolicy<TState>(int actionCount, Action<TState, Span<double>> logits, bool isFixed = false)
    {
        Require.Positive(actionCount, "The number of actions");
        return new FunctionAgent<TState>(actionCount, LogSoftmax, isFixed) { RegretKind = RegretKind.LogProbability };

        void LogSoftmax(TState state, Span<double> values)
        {
            logits(state, values);
            ActionValues.ToLogProbabilities(values, state);
        }
    }

    /// <summary>A state's action values in a new array.</summary>
    public static double[] Values<TState>(this IValueAgent<TState> agent, TState state)
    {
        var values = new double[agent.ActionCount];
        agent.GetValues(state, values);
        return values;
    }

    /// <summary>The action of highest value, the lowest on a tie.</summary>
    public static int BestAction<TState>(this IValueAgent<TState> agent, TState state)
    {
        var values = agent.ActionCount <= 128 ? stackalloc double[agent.ActionCount] : new double[agent.ActionCount];
        agent.GetValues(state, values);
        return ActionValues.Best(values, state);
    }

    /// <summary>Refuses an environment with other numbers of states or actions than the agent was made for. A run does this itself.</summary>
    public static void CheckFits<TState>(this IValueAgent<TState> agent, Env<TState, int> env) =>
        Shape.Of(agent).RequireSame(Shape.Of(env));

    private sealed class FunctionAgent<TState>(int actionCount, Action<TState, Span<double>> function, bool isFixed) : IValueAgent<TState>
    {
        public int ActionCount => actionCount;

        public bool IsFixed => isFixed;

        public RegretKind RegretKind { get; init; }

        public void GetValues(TState state, Span<double> values) => function(state, values[..actionCount]);
    }
}
