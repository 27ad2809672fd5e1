using OcspGym.Spaces;

namespace OcspGym.Wrappers;

internal sealed class TransformObservation<TObservation, TAction, TInner>(
    Env<TInner, TAction> inner,
    Func<TInner, TObservation> transform,
    Space<TObservation> space
) : ObservationWrapper<TObservation, TAction, TInner>(inner)
{
    public override Space<TObservation> ObservationSpace => space;

    protected override TObservation Observe(TInner observation) => transform(observation);
}

internal sealed class TransformAction<TObservation, TAction, TInner>(
    Env<TObservation, TInner> inner,
    Func<TAction, TInner> transform,
    Space<TAction> space
) : Wrapper<TObservation, TAction, TObservation, TInner>(inner)
{
    public override Space<TObservation> ObservationSpace => Inner.ObservationSpace;

    public override Space<TAction> ActionSpace => space;

    public override StepResult<TObservation> Step(TAction action) => Inner.Step(transform(action));

    protected override ResetResult<TObservation> OnReset(long? seed, IReadOnlyDictionary<string, object>? options) =>
        Inner.Reset(seed, options);
}

internal sealed class TransformReward<TObservation, TAction>(Env<TObservation, TAction> inner, Func<double, double> transform)
    : Wrapper<TObservation, TAction>(Autoreset.Refuse(inner))
{
    public override StepResult<TObservation> Step(TAction action)
    {
        var step = Inner.Step(action);
        return step with { Reward = transform(step.Reward) };
    }
}
