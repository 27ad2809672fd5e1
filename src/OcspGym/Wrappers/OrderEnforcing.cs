using OcspGym.Environments;

namespace OcspGym.Wrappers;

/// <summary>Refuses a step before the first reset and after the end of an episode.</summary>
internal sealed class OrderEnforcing<TObservation, TAction>(Env<TObservation, TAction> inner) : Wrapper<TObservation, TAction>(inner)
{
    private bool _running;

    protected override bool KeepsDynamics => true;

    public override StepResult<TObservation> Step(TAction action)
    {
        var step = _running ? Inner.Step(action) : throw Episode.NotRunning();
        _running = !step.Done || ResetsItself;
        return step;
    }

    protected override ResetResult<TObservation> OnReset(long? seed, IReadOnlyDictionary<string, object>? options)
    {
        var first = Inner.Reset(seed, options);
        _running = true;
        return first;
    }
}
