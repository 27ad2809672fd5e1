using OcspGym.Models;

namespace OcspGym.Planning;

/// <summary>Branch and bound over action sequences, level by level. It is exact unless a level outgrows the beam. One per thread.</summary>
internal sealed class PlanSearch(PlanProblem problem)
{
    // Once the beam has cut, this many levels in a row without a better plan end the search.
    private const int Patience = 2;

    private readonly int _actionCount = problem.Dynamics.ActionCount;
    private readonly double[] _stop = new double[problem.Dynamics.ActionCount];
    private readonly double[] _hope = new double[problem.Dynamics.ActionCount];
    private readonly List<Node> _tree = [];
    private readonly List<Branch> _branches = [];

    public Workspace Workspace { get; } = new(problem.Dynamics.StateCount);

    /// <summary>Whether the beam has dropped a branch that the bound could not rule out.</summary>
    public bool WasCut { get; private set; }

    /// <summary>The best plan from a state if it beats a value, else null.</summary>
    public int[]? Improve(int state, double toBeat, Lookahead tables, int beam)
    {
        _tree.Clear();
        _tree.Add(new(-1, -1, 0));
        Workspace.Belief(0, 0).SetOnly(state);
        var (best, found) = (new Branch(-1, -1, toBeat, 0), double.NegativeInfinity);
        var (level, stale, cut) = (0, 0, false);
        for (var depth = 0; level < _tree.Count && !(cut && stale >= Patience); depth++)
        {
            var hopes = depth + 1 < problem.MaxLength ? tables.Hope[problem.MaxLength - depth - 1] : null;
            _branches.Clear();
            stale++;
            for (var node = level; node < _tree.Count; node++)
            {
                Weigh(Workspace.Belief(depth, node - level), tables.Stop, hopes);
                for (var action = 0; action < _actionCount; action++)
                {
                    if (depth > 0 || problem.Rewards[(state * _actionCount) + action] >= problem.FirstRewardAtLeast)
                    {
                        var branch = new Branch(node, action, _tree[node].Earned + _stop[action], _tree[node].Earned + _hope[action]);
                        (found, stale) = branch.Value > found ? (branch.Value, 0) : (found, stale);
                        best = branch.Value > best.Value ? branch : best;
                        _branches.Add(branch);
                    }
                }
            }

            cut |= Prune(hopes is null ? double.PositiveInfinity : best.Value, beam);
            level = Grow(depth, level, tables.Go);
        }

        WasCut |= cut;
        return best.Parent < 0 ? null : Actions(best);
    }

    private void Weigh(StateWeights belief, double[] stops, double[]? hopes)
    {
        _stop.AsSpan().Clear();
        _hope.AsSpan().Clear();
        Kernels.AddRows(_stop, stops, _actionCount, belief.States, belief.Weights);
        if (hopes is not null)
        {
            Kernels.AddRows(_hope, hopes, _actionCount, belief.States, belief.Weights);
        }
    }

    private bool Prune(double best, int beam)
    {
        _branches.RemoveAll(branch => !(branch.Hope > best));
        if (_branches.Count <= beam)
        {
            return false;
        }

        _branches.Sort(
            static (a, b) => a.Value != b.Value ? b.Value.CompareTo(a.Value) : (a.Parent, a.Action).CompareTo((b.Parent, b.Action))
        );
        _branches.RemoveRange(beam, _branches.Count - beam);
        return true;
    }

    private int Grow(int depth, int level, double[] go)
    {
        var next = _tree.Count;
        foreach (var branch in _branches)
        {
            var belief = Workspace.Belief(depth, branch.Parent - level);
            problem.Dynamics.Push(belief.States, belief.Weights, branch.Action, problem.Gamma * (1 - problem.Interruption), Workspace.Sums);
            Workspace.Sums.Drain(Workspace.Belief(depth + 1, _tree.Count - next), Workspace.Negligible);
            _tree.Add(
                new(branch.Parent, branch.Action, _tree[branch.Parent].Earned + Workspace.Dot(belief, go, _actionCount, branch.Action))
            );
        }

        return next;
    }

    private int[] Actions(Branch last)
    {
        var actions = new Stack<int>([last.Action]);
        for (var node = last.Parent; node > 0; node = _tree[node].Parent)
        {
            actions.Push(_tree[node].Action);
        }

        return [.. actions];
    }

    private readonly record struct Node(int Parent, int Action, double Earned);

    /// <summary>An action from a node: its value if a probe follows, and the most that going on could give.</summary>
    private readonly record struct Branch(int Parent, int Action, double Value, double Hope);
}
