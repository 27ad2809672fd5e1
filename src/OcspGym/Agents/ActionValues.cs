using System.Runtime.CompilerServices;

namespace OcspGym;

/// <summary>The rules for one state's action values.</summary>
internal static class ActionValues
{
    /// <summary>The best action, the lowest on a tie. Refuses values that have no best, naming the state.</summary>
    public static int Best<TState>(ReadOnlySpan<double> values, in TState state)
    {
        var best = 0;
        for (var action = 0; action < values.Length; action++)
        {
            if (!(values[action] < double.PositiveInfinity))
            {
                throw NotFinite(state, action, values[action]);
            }

            best = values[action] > values[best] ? action : best;
        }

        return double.IsNegativeInfinity(values[best]) ? throw AllForbidden(state) : best;
    }

    /// <summary>Turns values into regrets, in place. A forbidden action's regret is infinite.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void ToRegrets<TState>(Span<double> values, in TState state)
    {
        var (top, valid) = (double.NegativeInfinity, true);
        foreach (var value in values)
        {
            (top, valid) = (double.MaxNative(top, value), valid & (value < double.PositiveInfinity));
        }

        // Best says what is wrong.
        top = valid && top > double.NegativeInfinity ? top : values[Best(values, state)];
        foreach (ref var value in values)
        {
            value = top - value;
        }
    }

    /// <summary>The gap between the best and the worst allowed action, given regrets.</summary>
    public static double LargestFinite(ReadOnlySpan<double> regrets)
    {
        var largest = 0.0;
        foreach (var regret in regrets)
        {
            largest = regret > largest && double.IsFinite(regret) ? regret : largest;
        }

        return largest;
    }

    /// <summary>Turns logits into log-probabilities.</summary>
    public static void ToLogProbabilities<TState>(Span<double> values, in TState state)
    {
        var (top, sum) = (values[Best(values, state)], 0.0);
        foreach (var value in values)
        {
            sum += Math.Exp(value - top);
        }

        var shift = top + Math.Log(sum);
        foreach (ref var value in values)
        {
            value -= shift;
        }
    }

    private static InvalidInputException NotFinite(object? state, int action, double value) =>
        Require.Error(
            $"The agent's value for action {action} in state {state} is {value}. Values must be finite, or -inf for a forbidden action."
        );

    private static InvalidInputException AllForbidden(object? state) =>
        Require.Error(
            $"The agent forbids every action in state {state}: all its values are -inf. Give at least one action a finite value."
        );
}
