using OcspGym.Environments;

namespace OcspGym.Wrappers;

/// <summary>Truncates episodes at a number of steps, and refuses a step beyond it.</summary>
public sealed class TimeLimit<TObservation, TAction> : Wrapper<TObservation, TAction>
{
    private readonly int _limit;

    /// <summary>Wraps an environment.</summary>
    public TimeLimit(Env<TObservation, TAction> inner, int maxEpisodeSteps)
        : base(Autoreset.Refuse(inner))
    {
        Require.Positive(maxEpisodeSteps, "max_episode_steps");
        _limit = maxEpisodeSteps;
    }

    /// <inheritdoc/>
    public override int? MaxEpisodeSteps => Math.Min(_limit, Inner.MaxEpisodeSteps ?? _limit);

    /// <summary>The episode's steps so far. The tuned loop adds those that it plays on the inner environment.</summary>
    internal int Elapsed { get; set; }

    /// <inheritdoc/>
    protected override bool KeepsDynamics => true;

    /// <inheritdoc/>
    public override StepResult<TObservation> Step(TAction action)
    {
        if (Elapsed >= _limit)
        {
            throw Episode.NotRunning();
        }

        var step = Inner.Step(action);
        return ++Elapsed >= _limit ? step with { Truncated = true } : step;
    }

    /// <inheritdoc/>
    protected override ResetResult<TObservation> OnReset(long? seed, IReadOnlyDictionary<string, object>? options)
    {
        Elapsed = 0;
        return Inner.Reset(seed, options);
    }
}
