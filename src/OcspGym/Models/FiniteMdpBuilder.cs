using System.Runtime.CompilerServices;

namespace OcspGym.Models;

/// <summary>Collects transitions, in any order, and checks them into a <see cref="FiniteMdp"/>.</summary>
public sealed class FiniteMdpBuilder
{
    internal const double StandardGamma = 0.99;
    internal const int MaxPairs = 1 << 28;

    // An outcome is held once here and once in the model.
    internal const int BytesPerOutcome = 56;

    // Wide enough for float32 and for probabilities printed to six places, too narrow for a forgotten outcome.
    private const double SumTolerance = 1e-4;

    private readonly int _stateCount;
    private readonly int _actionCount;
    private readonly ChunkedList<(int Row, Transition Transition)> _entries = new();
    private readonly bool[] _terminal;
    private bool[]? _forbidden;

    /// <summary>Starts a model with states and actions numbered from 0.</summary>
    public FiniteMdpBuilder(int stateCount, int actionCount)
    {
        Require.Positive(stateCount, "The number of states");
        Require.Positive(actionCount, "The number of actions");
        Require.That(
            (long)stateCount * actionCount <= MaxPairs,
            $"A model of {stateCount} states and {actionCount} actions is too large: the limit is {MaxPairs} pairs."
        );
        (_stateCount, _actionCount, _terminal) = (stateCount, actionCount, new bool[stateCount]);
    }

    /// <summary>Each state's chance of starting an episode. By default uniform over the states that are not terminal.</summary>
    public IReadOnlyList<double>? Initial { get; set; }

    /// <summary>Names for the states, used in messages, traces and pictures.</summary>
    public IReadOnlyList<string>? StateNames { get; set; }

    /// <summary>Names for the actions.</summary>
    public IReadOnlyList<string>? ActionNames { get; set; }

    /// <summary>The discount that trainers and planners use when given none. 0.99 by default.</summary>
    public double DefaultGamma { get; set; } = StandardGamma;

    /// <summary>What was assumed in making the model, in sentences for the user.</summary>
    public IReadOnlyList<string> Notes { get; set; } = [];

    internal Coverage? Coverage { get; set; }

    /// <summary>Adds one outcome of an action. An outcome of probability 0 is dropped.</summary>
    public FiniteMdpBuilder Add(int state, int action, int nextState, double probability, double reward = 0, bool terminated = false)
    {
        CheckState(state);
        CheckState(nextState);
        CheckAction(action);
        Require.That(
            probability is >= 0 and <= 1 + SumTolerance,
            $"The probability of going from {Describe(state, action)} to state {nextState} is {probability}. It must be between 0 and 1."
        );
        if (probability > 0)
        {
            Require.That(double.IsFinite(reward), $"The reward for {Describe(state, action)} is {reward}. It must be finite.");
            _entries.Add(((state * _actionCount) + action, new(nextState, probability, reward, terminated)));
        }

        return this;
    }

    /// <summary>Makes entering a state end the episode. The state needs no transitions, and any that it has are ignored.</summary>
    public FiniteMdpBuilder AddTerminal(int state)
    {
        CheckState(state);
        _terminal[state] = true;
        return this;
    }

    /// <summary>
    /// Says that a state lacks an action, which then needs no transitions. Its optimal value is negative infinity. Played all the same,
    /// as it may be on a wrong belief, it leaves the state as it is and pays the model's lowest reward, or 0 if that is lower.
    /// </summary>
    public FiniteMdpBuilder Forbid(int state, int action)
    {
        CheckState(state);
        CheckAction(action);
        _forbidden ??= new bool[_stateCount * _actionCount];
        _forbidden[(state * _actionCount) + action] = true;
        return this;
    }

    /// <summary>Checks that every action's probabilities sum to 1, and rescales those that miss it by rounding.</summary>
    public FiniteMdp Build()
    {
        Require.InUnitRange(DefaultGamma, "gamma");
        Require.That(
            (StateNames?.Count ?? _stateCount) == _stateCount,
            $"The model has {_stateCount} states, but {StateNames!.Count} state names."
        );
        Require.That(
            (ActionNames?.Count ?? _actionCount) == _actionCount,
            $"The model has {_actionCount} actions, but {ActionNames!.Count} action names."
        );
        var forbidden = ForbiddenRows();
        var (starts, transitions) = SortIntoRows(forbidden);
        for (var row = 0; row < starts.Length - 1; row++)
        {
            Normalize(transitions.AsSpan(starts[row]..starts[row + 1]), row);
        }

        return new FiniteMdp(_actionCount, starts, transitions, BuildInitial())
        {
            StateNames = StateNames?.ToArray(),
            ActionNames = ActionNames?.ToArray(),
            DefaultGamma = DefaultGamma,
            Notes = [.. Notes],
            Coverage = Coverage,
            Forbidden = forbidden,
        };
    }

    // A terminal state forbids nothing, since no action is played there.
    private bool[]? ForbiddenRows()
    {
        var rows = _forbidden?.Select((flag, row) => flag && !_terminal[row / _actionCount]).ToArray();
        if (rows is null || !rows.Contains(true))
        {
            return null;
        }

        for (var state = 0; state < _stateCount; state++)
        {
            Require.That(
                rows.AsSpan(state * _actionCount, _actionCount).Contains(false),
                $"Every action is forbidden in state {StateNames?[state] ?? $"{state}"}. Allow one, or mark the state as terminal."
            );
        }

        return rows;
    }

    // A counting sort: it keeps each row's order, which seeded sampling depends on.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (int[] Starts, Transition[] Transitions) SortIntoRows(bool[]? forbidden)
    {
        bool IsFixed(int row) => _terminal[row / _actionCount] || forbidden?[row] == true;
        var rows = _stateCount * _actionCount;
        var (starts, filled) = (new int[rows + 1], new int[rows]);
        for (var i = 0; i < _entries.Count; i++)
        {
            starts[_entries[i].Row + 1]++;
        }

        for (var row = 0; row < rows; row++)
        {
            starts[row + 1] = starts[row] + (IsFixed(row) ? 1 : starts[row + 1]);
        }

        var transitions = new Transition[starts[rows]];
        var lowestReward = 0.0;
        for (var i = 0; i < _entries.Count; i++)
        {
            var (row, transition) = _entries[i];
            if (!IsFixed(row))
            {
                lowestReward = Math.Min(lowestReward, transition.Reward);
                transitions[starts[row] + filled[row]++] = _terminal[transition.NextState]
                    ? transition with
                    {
                        Terminated = true,
                    }
                    : transition;
            }
        }

        for (var row = 0; row < rows; row++)
        {
            if (_terminal[row / _actionCount])
            {
                transitions[starts[row]] = new(row / _actionCount, 1, 0, Terminated: true);
            }
            else if (IsFixed(row))
            {
                transitions[starts[row]] = new(row / _actionCount, 1, lowestReward, Terminated: false);
            }
        }

        return (starts, transitions);
    }

    private void Normalize(Span<Transition> outcomes, int row)
    {
        var sum = 0.0;
        foreach (var outcome in outcomes)
        {
            sum += outcome.Probability;
        }

        var (state, action) = Math.DivRem(row, _actionCount);
        Require.That(sum > 0, $"There are no transitions for {Describe(state, action)}. Add them, or mark the state as terminal.");
        Require.That(
            Math.Abs(sum - 1) <= SumTolerance,
            $"The probabilities for {Describe(state, action)} sum to {sum:G6}. They must sum to 1."
        );

        // Sums that are right to the last bits stay as they are, so that they sample as in Gymnasium.
        if (Math.Abs(sum - 1) > 1e-12)
        {
            foreach (ref var outcome in outcomes)
            {
                outcome = outcome with { Probability = outcome.Probability / sum };
            }
        }
    }

    private double[] BuildInitial()
    {
        var live = _terminal.Count(terminal => !terminal);
        Require.That(live > 0, $"Every state of the model is terminal.");
        var initial = Initial?.ToArray() ?? [.. _terminal.Select(terminal => terminal ? 0 : 1.0 / live)];
        var sum = initial.Sum();
        Require.That(
            initial.Length == _stateCount,
            $"The initial distribution has {initial.Length} entries, but the model has {_stateCount} states."
        );
        Require.That(
            initial.All(p => p >= 0),
            $"The initial distribution has a negative or NaN entry, at state {Array.FindIndex(initial, p => !(p >= 0))}."
        );
        Require.That(Math.Abs(sum - 1) <= SumTolerance, $"The initial distribution sums to {sum:G6}. It must sum to 1.");
        return Math.Abs(sum - 1) > 1e-12 ? [.. initial.Select(p => p / sum)] : initial;
    }

    private void CheckState(int state) =>
        Require.That((uint)state < (uint)_stateCount, $"State {state} is outside the model, which has states 0 to {_stateCount - 1}.");

    private void CheckAction(int action) =>
        Require.That(
            (uint)action < (uint)_actionCount,
            $"Action {action} is outside the model, which has actions 0 to {_actionCount - 1}."
        );

    private string Describe(int state, int action) =>
        $"state {StateNames?.ElementAtOrDefault(state) ?? $"{state}"}, action {ActionNames?.ElementAtOrDefault(action) ?? $"{action}"}";
}
