using OcspGym.Models;

namespace OcspGym.Planning;

/// <summary>A plan from one state, with what it earns and where it next probes. Neither depends on the price.</summary>
internal sealed class Plan
{
    private readonly double _reward;

    // The discounted chance that the next probe finds each state.
    private readonly int[] _states;
    private readonly double[] _weights;

    public Plan(PlanProblem problem, int state, int[] actions, Workspace work)
    {
        Actions = actions;
        var (belief, next) = (work.Belief(0, 0), work.Belief(1, 0));
        belief.SetOnly(state);
        for (var i = 0; i < actions.Length; i++)
        {
            _reward += Workspace.Dot(belief, problem.Rewards, problem.Dynamics.ActionCount, actions[i]);
            problem.Dynamics.Push(belief.States, belief.Weights, actions[i], problem.Gamma, work.Sums);
            work.Sums.Drain(next, Workspace.Negligible);
            var probed = i == actions.Length - 1 ? 1 : problem.Interruption;
            work.Probed.Add(next.States, next.Weights, probed);
            foreach (ref var weight in next.Weights)
            {
                weight *= 1 - probed;
            }

            (belief, next) = (next, belief);
        }

        work.Probed.Drain(belief, 0);
        (_states, _weights) = (belief.States.ToArray(), belief.Weights.ToArray());
    }

    public int[] Actions { get; }

    public int Size => _states.Length;

    /// <summary>The plan's value, given the value of each probed state and the price of getting there.</summary>
    public double Value(double[] values, double price)
    {
        var value = _reward;
        for (var i = 0; i < _states.Length; i++)
        {
            value += _weights[i] * (values[_states[i]] - price);
        }

        return value;
    }
}

/// <summary>One thread's reusable buffers.</summary>
internal sealed class Workspace(int stateCount)
{
    public const double Negligible = 1e-14;

    private readonly List<StateWeights>[] _beliefs =
    [
        [],
        [],
    ];

    public WeightAccumulator Sums { get; } = new(stateCount);

    public WeightAccumulator Probed { get; } = new(stateCount);

    public static double Dot(StateWeights belief, double[] table, int actionCount, int action)
    {
        var sum = 0.0;
        for (var i = 0; i < belief.Count; i++)
        {
            sum += belief.Weights[i] * table[(belief.States[i] * actionCount) + action];
        }

        return sum;
    }

    /// <summary>Two levels of beliefs suffice, used in turn.</summary>
    public StateWeights Belief(int depth, int index)
    {
        var level = _beliefs[depth % 2];
        while (level.Count <= index)
        {
            level.Add(new());
        }

        return level[index];
    }
}
