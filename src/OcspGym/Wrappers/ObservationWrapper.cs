using OcspGym.Spaces;

namespace OcspGym.Wrappers;

/// <summary>A wrapper that changes each observation. Override <see cref="Observe"/> and the observation space.</summary>
public abstract class ObservationWrapper<TObservation, TAction, TInnerObservation>(Env<TInnerObservation, TAction> inner)
    : Wrapper<TObservation, TAction, TInnerObservation, TAction>(Autoreset.Refuse(inner))
{
    /// <inheritdoc/>
    public override Space<TAction> ActionSpace => Inner.ActionSpace;

    /// <inheritdoc/>
    public sealed override StepResult<TObservation> Step(TAction action)
    {
        var step = Inner.Step(action);
        return new(Observe(step.Observation), step.Reward, step.Terminated, step.Truncated) { Info = step.Info };
    }

    /// <summary>What is shown in place of an inner observation.</summary>
    protected abstract TObservation Observe(TInnerObservation observation);

    /// <inheritdoc/>
    protected override ResetResult<TObservation> OnReset(long? seed, IReadOnlyDictionary<string, object>? options)
    {
        var first = Inner.Reset(seed, options);
        return new(Observe(first.Observation)) { Info = first.Info };
    }
}
