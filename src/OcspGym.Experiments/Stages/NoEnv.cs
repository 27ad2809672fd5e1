using OcspGym.Models;
using OcspGym.Spaces;

namespace OcspGym.Experiments;

/// <summary>Stands for real devices, of which only the spaces are known, and perhaps a believed model that names their states and actions.</summary>
internal sealed class NoEnv<TState, TAction>(Space<TState> states, Space<TAction> actions, FiniteMdp? named = null) : Env<TState, TAction>
{
    public override FiniteMdp? Model => named;

    public override Space<TState> ObservationSpace => states;

    public override Space<TAction> ActionSpace => actions;

    public override string NoModelReason => "no environment was given";

    public override StepResult<TState> Step(TAction action) => throw Refusal();

    protected override ResetResult<TState> OnReset(long? seed, IReadOnlyDictionary<string, object>? options) => throw Refusal();

    private static InvalidInputException Refusal() =>
        Require.Error(
            $"There is no environment to play in, which q-learning, mask=true and the belief 'fitted' need. Give --env, or files for the agent and the predictor."
        );
}
