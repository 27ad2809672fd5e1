using System.Runtime.InteropServices;

namespace OcspGym;

// Many devices at once: one call of the actor, and then one of the critic for what each device would have asked it.
internal sealed partial class ActorJudge<TState>
{
    private readonly List<float> _ownActions = [];
    private readonly List<TState> _askedStates = [];
    private readonly List<float> _askedActions = [];
    private readonly List<double> _answers = [];

    public override void AtAll(ReadOnlySpan<TState> states, ReadOnlySpan<FloatVector> candidates, Span<Ruling<FloatVector>> rulings)
    {
        var own = AskActor(states);
        Reserve(1);
        for (var i = 0; i < states.Length; i++)
        {
            var best = own.Slice(i * _size, _size);
            var distance = Differs(candidates[i], best) && !_actor.HasCritic ? Distance(best, candidates[i].AsSpan()) : 0;
            rulings[i] = new(new(best), distance, distance, Blank: false);
            if (Differs(candidates[i], best) && _actor.HasCritic)
            {
                best.CopyTo(_actions);
                Queue(states.Slice(i, 1), candidates[i].AsSpan());
            }
        }

        var answers = AskCritic();
        for (var i = 0; i < states.Length && !answers.IsEmpty; i++)
        {
            if (Differs(candidates[i], rulings[i].Best.AsSpan()))
            {
                Take(ref answers, states.Slice(i, 1), tried: 1);
                rulings[i] = rulings[i] with { Regret = _regrets[1], Loss = _regrets[1] };
            }
        }

        static bool Differs(FloatVector candidate, ReadOnlySpan<float> best) =>
            candidate.Count > 0 && !candidate.AsSpan().SequenceEqual(best);
    }

    public override void ChooseAll(BeliefBatch<TState, FloatVector> beliefs, double tolerance, Span<Choice<FloatVector>> choices)
    {
        var own = AskActor(beliefs.States);
        for (var i = 0; i < beliefs.Count && _actor.HasCritic; i++)
        {
            var tried = Propose(beliefs, i, own);
            Queue(beliefs.States[beliefs[i].Rows], _candidates.AsSpan(0, tried * _size));
        }

        var answers = AskCritic();
        for (var i = 0; i < beliefs.Count; i++)
        {
            var (rows, total, _) = beliefs[i];
            var tried = Propose(beliefs, i, own);
            if (_actor.HasCritic)
            {
                Take(ref answers, beliefs.States[rows], tried);
            }
            else
            {
                Evaluate(beliefs.States[rows], _candidates.AsSpan(0, tried * _size));
            }

            choices[i] = LeastRegret(beliefs.Weights[rows], total, tolerance, tried);
        }
    }

    private int Propose(BeliefBatch<TState, FloatVector> beliefs, int index, ReadOnlySpan<float> own)
    {
        var (rows, total, _) = beliefs[index];
        var (first, count) = rows.GetOffsetAndLength(beliefs.States.Length);
        Reserve(count);
        own.Slice(first * _size, count * _size).CopyTo(_actions);
        return Propose(beliefs.Weights[rows], total);
    }

    private ReadOnlySpan<float> AskActor(ReadOnlySpan<TState> states)
    {
        _askedStates.Clear();
        _askedActions.Clear();
        CollectionsMarshal.SetCount(_ownActions, states.Length * _size);
        _actor.GetBoundedActions(states, CollectionsMarshal.AsSpan(_ownActions));
        return CollectionsMarshal.AsSpan(_ownActions);
    }

    private void Queue(ReadOnlySpan<TState> states, ReadOnlySpan<float> candidates)
    {
        var rows = LayOut(states, candidates);
        _askedStates.AddRange(_states.AsSpan(0, rows));
        _askedActions.AddRange(_actions.AsSpan(0, rows * _size));
    }

    private ReadOnlySpan<double> AskCritic()
    {
        CollectionsMarshal.SetCount(_answers, _askedStates.Count);
        var answers = CollectionsMarshal.AsSpan(_answers);
        if (!answers.IsEmpty)
        {
            _actor.GetValues(CollectionsMarshal.AsSpan(_askedStates), CollectionsMarshal.AsSpan(_askedActions), answers);
        }

        return answers;
    }

    private void Take(ref ReadOnlySpan<double> answers, ReadOnlySpan<TState> states, int tried)
    {
        var rows = states.Length * (1 + tried);
        answers[..rows].CopyTo(_regrets);
        answers = answers[rows..];
        ToRegrets(states, rows);
    }
}
