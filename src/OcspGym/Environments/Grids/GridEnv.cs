using System.Collections.ObjectModel;
using OcspGym.Models;
using OcspGym.Spaces;

namespace OcspGym.Environments;

/// <summary>Plays a model as Gymnasium's toy-text environments do: one uniform draw against the running sum of the listed outcomes.</summary>
internal abstract class GridEnv(FiniteMdp table) : Env<int, int>
{
    private bool _running;

    public override Discrete ObservationSpace { get; } = new(table.StateCount);

    public override Discrete ActionSpace { get; } = new(table.ActionCount);

    public override FiniteMdp? Model => NoModelReason is null ? table : null;

    public override ISimulator<int>? Simulator => Model;

    protected int State { get; private set; }

    public sealed override StepResult<int> Step(int action)
    {
        if (!_running || !ActionSpace.Contains(action))
        {
            throw _running ? Episode.BadAction(action, ActionSpace) : Episode.NotRunning();
        }

        var outcomes = table.Transitions(State, action);
        var (draw, index, sum) = (Rng.NextDouble(), 0, outcomes[0].Probability);
        while (sum <= draw && index + 1 < outcomes.Length)
        {
            sum += outcomes[++index].Probability;
        }

        var outcome = outcomes[index];
        (State, _running) = (Enter(outcome.NextState), !outcome.Terminated);
        return new(State, outcome.Reward, outcome.Terminated) { Info = Describe(outcome.Probability) };
    }

    /// <summary>One shared info for each probability that a step can report.</summary>
    protected static (double Probability, IReadOnlyDictionary<string, object> Info)[] Infos(
        IEnumerable<double> probabilities,
        params KeyValuePair<string, object>[] more
    ) =>
        [
            .. probabilities
                .Append(1)
                .Distinct()
                .Select(p => (p, new ReadOnlyDictionary<string, object>(new Dictionary<string, object>(more) { ["prob"] = p }))),
        ];

    protected override ResetResult<int> OnReset(long? seed, IReadOnlyDictionary<string, object>? options)
    {
        (State, _running) = (Rng.NextIndex(table.Initial), true);
        return new(State) { Info = Describe(1) };
    }

    /// <summary>The state that follows, given the one drawn from the table.</summary>
    protected virtual int Enter(int next) => next;

    protected abstract (double Probability, IReadOnlyDictionary<string, object> Info)[] CurrentInfos();

    private IReadOnlyDictionary<string, object> Describe(double probability)
    {
        var (infos, index) = (CurrentInfos(), 0);
        while (infos[index].Probability != probability)
        {
            index++;
        }

        return infos[index].Info;
    }
}
