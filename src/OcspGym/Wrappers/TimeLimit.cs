using OcspGym.Environments;

namespace OcspGym.Wrappers;

/// <summary>Truncates episodes at a number of steps, and refuses a step beyond it.</summary>
public sealed class TimeLimit<TObservation, TAction> : Wrapper<TObservation, TAction>
{
    private readonly int _limit;
    private int _elapsed;

    /// <summary>Wraps an environment.</summary>
    public TimeLimit(Env<TObservation, TAction> inner, int maxEpisodeSteps)
        : base(inner)
    {
        Require.Positive(maxEpisodeSteps, "max_episode_steps");
        _limit = maxEpisodeSteps;
    }

    /// <inheritdoc/>
    public override int? MaxEpisodeSteps => Math.Min(_limit, Inner.MaxEpisodeSteps ?? _limit);

    /// <inheritdoc/>
    protected override bool KeepsDynamics => true;

    /// <inheritdoc/>
    public override StepResult<TObservation> Step(TAction action)
    {
        if (_elapsed >= _limit)
        {
            throw Episode.NotRunning();
        }

        var step = Inner.Step(action);
        return ++_elapsed >= _limit ? step with { Truncated = true } : step;
    }

    /// <inheritdoc/>
    protected override ResetResult<TObservation> OnReset(long? seed, IReadOnlyDictionary<string, object>? options)
    {
        _elapsed = 0;
        return Inner.Reset(seed, options);
    }
}
