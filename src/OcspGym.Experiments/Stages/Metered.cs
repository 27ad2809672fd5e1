using OcspGym.Wrappers;

namespace OcspGym.Experiments;

/// <summary>Gives progress and a way to stop to work that steps an environment and has neither. The environment stays the caller's.</summary>
internal sealed class Metered<TState, TAction>(Env<TState, TAction> inner, StepCounter steps, CancellationToken cancellationToken)
    : Wrapper<TState, TAction>(inner)
{
    protected override bool KeepsDynamics => true;

    public override StepResult<TState> Step(TAction action)
    {
        cancellationToken.ThrowIfCancellationRequested();
        steps.Report(1);
        return Inner.Step(action);
    }
}
