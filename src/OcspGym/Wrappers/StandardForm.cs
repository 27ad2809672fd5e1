using OcspGym.Environments;
using OcspGym.Models;
using OcspGym.Spaces;

namespace OcspGym.Wrappers;

/// <summary>Renames an environment's observations and actions, and changes nothing else, so its model and simulator still hold.</summary>
internal sealed class StandardForm : IEnvVisitor<Env>
{
    public Env Visit<TObservation, TAction>(Env<TObservation, TAction> env)
    {
        var space = env.ObservationSpace;
        if (env.ActionSpace is Discrete { Start: 0 } or Box && space is Discrete { Start: 0 } or Space<FloatVector>)
        {
            return env;
        }

        return Numbering.Of(space) is { } states ? Rename(env, Checked(space, states)) : Rename(env, Coding.Flattened(space));
    }

    // A value outside the space would otherwise pass for another state.
    private static Coding<int, T> Checked<T>(Space<T> space, Numbering numbering)
    {
        var coding = Coding.Numbered(space, numbering);
        return coding with { Encode = value => space.Contains(value) ? coding.Encode(value) : throw Outside(value) };

        EnvFailedException Outside(T value) =>
            new(FormattableString.Invariant($"The environment gave the observation {value}, which is outside its {space}."));
    }

    private static Env Rename<TState, TObservation, TAction>(Env<TObservation, TAction> env, Coding<TState, TObservation> states)
    {
        var space = env.ActionSpace;
        if (!space.IsContinuous)
        {
            var numbering = Numbering.OfActions(space, "An agent");
            return new Numbered<TState, TObservation, TAction>(env, states, Coding.Numbered(space, numbering));
        }

        var actions = Coding.Flattened(space);
        Require.That(
            actions.Decode is not null,
            $"An agent's vector cannot be made an action of {space}. Use a Box, or override Unflatten."
        );
        return new Continuous<TState, TObservation, TAction>(env, states, actions);
    }

    private abstract class Renamed<TState, TCode, TObservation, TAction>(
        Env<TObservation, TAction> inner,
        Coding<TState, TObservation> states,
        Coding<TCode, TAction> actions
    ) : Wrapper<TState, TCode, TObservation, TAction>(Autoreset.Refuse(inner))
    {
        public override Space<TState> ObservationSpace => States.Space;

        public override Space<TCode> ActionSpace => Actions.Space;

        protected Coding<TState, TObservation> States { get; } = states;

        protected Coding<TCode, TAction> Actions { get; } = actions;

        public override void Announce(TCode action) => Inner.Announce(Decode(action));

        public override StepResult<TState> Step(TCode action)
        {
            var step = Inner.Step(Decode(action));
            return new(States.Encode(step.Observation), step.Reward, step.Terminated, step.Truncated) { Info = step.Info };
        }

        protected abstract TAction Decode(TCode action);

        protected override ResetResult<TState> OnReset(long? seed, IReadOnlyDictionary<string, object>? options)
        {
            var first = Inner.Reset(seed, options);
            return new(States.Encode(first.Observation)) { Info = first.Info };
        }
    }

    private sealed class Numbered<TState, TObservation, TAction>(
        Env<TObservation, TAction> inner,
        Coding<TState, TObservation> states,
        Coding<int, TAction> actions
    ) : Renamed<TState, int, TObservation, TAction>(inner, states, actions), ISimulator<TState>
    {
        public override FiniteMdp? Model => States.Space is Discrete ? Inner.Model : null;

        public override string? NoModelReason =>
            States.Space is Discrete || Inner.Model is null
                ? Inner.NoModelReason
                : $"a model numbers its states, and {Inner.ObservationSpace} does not. Declare them with a FiniteSpace, in the model's order";

        public override ISimulator<TState>? Simulator =>
            Model as ISimulator<TState> ?? (States.Decode is not null && Inner.Simulator is not null ? this : null);

        public override Func<TState, int, bool>? ActionMask =>
            States.Decode is { } decode && Inner.ActionMask is { } allows ? (state, action) => allows(decode(state), action) : null;

        internal override FiniteMdp? ClaimedModel => States.Space is Discrete ? Inner.ClaimedModel : null;

        (TState State, bool Terminated) ISimulator<TState>.Step(TState state, int action, Rng rng)
        {
            var (next, terminated) = Inner.Simulator!.Step(States.Decode!(state), Decode(action) as int? ?? action, rng);
            return (States.Encode(next), terminated);
        }

        protected override TAction Decode(int action) =>
            ActionSpace.Contains(action) ? Actions.Decode!(action) : throw Episode.BadAction(action, ActionSpace);
    }

    private sealed class Continuous<TState, TObservation, TAction>(
        Env<TObservation, TAction> inner,
        Coding<TState, TObservation> states,
        Coding<FloatVector, TAction> actions
    ) : Renamed<TState, FloatVector, TObservation, TAction>(inner, states, actions), ISimulator<TState, FloatVector>
    {
        public override ISimulator<TState, FloatVector>? ContinuousSimulator =>
            States.Decode is not null && Inner.ContinuousSimulator is not null ? this : null;

        (TState State, bool Terminated) ISimulator<TState, FloatVector>.Step(TState state, FloatVector action, Rng rng)
        {
            var (next, terminated) = Inner.ContinuousSimulator!.Step(States.Decode!(state), action, rng);
            return (States.Encode(next), terminated);
        }

        protected override TAction Decode(FloatVector action) => Actions.Decode!(Episode.Playable(action, ActionSpace));
    }
}
