using System.Runtime.ExceptionServices;
using OcspGym.Spaces;

namespace OcspGym.Vectors;

/// <summary>Any environments with equal spaces, stepped together. A seeded reset gives copy <c>i</c> the seed plus <c>i</c>, as in Gymnasium.</summary>
public sealed class SyncVectorEnv<TObservation, TAction> : VectorEnv<TObservation, TAction>
{
    private readonly List<Env<TObservation, TAction>> _envs = [];
    private readonly bool[] _ended;
    private readonly int _threads;

    /// <summary>Makes the copies, which it then owns.</summary>
    /// <param name="count">The number of copies.</param>
    /// <param name="create">Makes a new environment, given its index.</param>
    /// <param name="options">How they run.</param>
    public SyncVectorEnv(int count, Func<int, Env<TObservation, TAction>> create, VectorOptions? options = null)
        : base(count, options?.Autoreset ?? AutoresetMode.NextStep)
    {
        (_ended, _threads) = (new bool[count], options?.Threads ?? 1);
        Require.Positive(_threads, "The number of threads");
        var seen = new HashSet<Env>(ReferenceEqualityComparer.Instance);
        try
        {
            for (var i = 0; i < count; i++)
            {
                var env = create(i);
                _envs.Add(env);
                Wrappers.Autoreset.Refuse(env);
                Require.That(seen.Add(env.Unwrapped), $"Copy {i} is the same environment as an earlier one. Make a new one for each.");
                Require.That(
                    Same(env.ObservationSpace, SingleObservationSpace) && Same(env.ActionSpace, SingleActionSpace),
                    $"Copy {i} has the spaces {env.ObservationSpace} and {env.ActionSpace}, but copy 0 has {SingleObservationSpace} and {SingleActionSpace}. They must be equal."
                );
            }
        }
        catch
        {
            DisposeCopies();
            throw;
        }
    }

    /// <summary>The copies, for rendering or for reading a wrapper's statistics.</summary>
    public IReadOnlyList<Env<TObservation, TAction>> Envs => _envs;

    /// <inheritdoc/>
    public override Space<TObservation> SingleObservationSpace => _envs[0].ObservationSpace;

    /// <inheritdoc/>
    public override Space<TAction> SingleActionSpace => _envs[0].ActionSpace;

    private protected override VectorReset<TObservation> OnReset(long? seed, IReadOnlyDictionary<string, object>? options)
    {
        Require.That(!(seed > long.MaxValue - (Count - 1)), $"The seed {seed} leaves no room for {Count} copies. Use a smaller one.");
        var firsts = new ResetResult<TObservation>[Count];
        ForEachCopy(i => firsts[i] = _envs[i].Reset(seed + i, options));
        Array.Clear(_ended);
        return new(Batch([.. firsts.Select(first => first.Observation)]), [.. firsts.Select(first => first.Info)]);
    }

    private protected override VectorStep<TObservation> OnStep(ReadOnlySpan<TAction> actions)
    {
        var (given, observations, next) = (actions.ToArray(), new TObservation[Count], new TObservation[Count]);
        var columns = new StepColumns(
            new double[Count],
            new bool[Count],
            new bool[Count],
            new bool[Count],
            new IReadOnlyDictionary<string, object>[Count],
            new IReadOnlyDictionary<string, object>[Count]
        );
        ForEachCopy(i =>
        {
            columns.IsTransition[i] = !_ended[i];
            var step = _ended[i] ? Restart(i) : _envs[i].Step(given[i]);
            (next[i], columns.Rewards[i], columns.Terminated[i], columns.Truncated[i]) = step;
            columns.NextInfos![i] = step.Info;
            _ended[i] = step.Done && Autoreset == AutoresetMode.NextStep;
            var shown = step.Done && !_ended[i] ? Restart(i) : step;
            (observations[i], columns.Infos![i]) = (shown.Observation, shown.Info);
        });
        return new(Batch(observations), Batch(next), columns);
    }

    // Continuous actions are left to the environment, since many clip them.
    private protected override int IndexOfWrong(ReadOnlySpan<TAction> actions)
    {
        var space = SingleActionSpace;
        for (var i = 0; space is Discrete && i < actions.Length; i++)
        {
            if (!space.Contains(actions[i]))
            {
                return i;
            }
        }

        return -1;
    }

    private protected override void DisposeCopies() => _envs.ForEach(env => env.Dispose());

    // A user's own space need not define equality.
    private static bool Same(Space a, Space b) =>
        a.Equals(b)
        || (a is not (Box or Discrete) && a.GetType() == b.GetType() && a.FlatSize == b.FlatSize && a.ToString() == b.ToString());

    private ListBatch<TObservation> Batch(TObservation[] observations) => new(observations, SingleObservationSpace);

    private StepResult<TObservation> Restart(int index)
    {
        var first = _envs[index].Reset();
        return new(first.Observation, 0) { Info = first.Info };
    }

    private void ForEachCopy(Action<int> work)
    {
        if (_threads == 1)
        {
            for (var i = 0; i < Count; i++)
            {
                work(i);
            }

            return;
        }

        try
        {
            Parallel.For(0, Count, new() { MaxDegreeOfParallelism = _threads }, work);
        }
        catch (AggregateException error)
        {
            ExceptionDispatchInfo.Throw(error.InnerExceptions[0]);
        }
    }
}
