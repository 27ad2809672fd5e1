using OcspGym.Models;
using OcspGym.Spaces;

namespace OcspGym.Wrappers;

/// <summary>An environment around another, whose types may differ. It owns the inner one, and does not pass on its model.</summary>
public abstract class Wrapper<TObservation, TAction, TInnerObservation, TInnerAction>(Env<TInnerObservation, TInnerAction> inner)
    : Env<TObservation, TAction>
{
    /// <summary>The wrapped environment.</summary>
    public Env<TInnerObservation, TInnerAction> Inner { get; } = inner;

    /// <inheritdoc/>
    public override string? NoModelReason =>
        Model is not null ? null
        : Inner.Model is null ? Inner.NoModelReason
        : $"the wrapper {GetType().Name.Split('`')[0]} changes what the inner model describes";

    /// <inheritdoc/>
    public override int? MaxEpisodeSteps => Inner.MaxEpisodeSteps;

    internal override Env Unwrapped => Inner.Unwrapped;

    internal override bool ResetsItself => Inner.ResetsItself;

    /// <inheritdoc/>
    public override string? RenderText() => Inner.RenderText();

    /// <inheritdoc/>
    public override string? RenderSvg() => Inner.RenderSvg();

    /// <inheritdoc/>
    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            Inner.Dispose();
        }

        base.Dispose(disposing);
    }

    // The inner environment gets the same seed, and a wrapper's draws must not repeat its stream.
    private protected override Rng CreateRng(long seed) => new(seed, Streams.Wrapper);
}

/// <summary>A wrapper that keeps the types and passes every call on. Override what you change.</summary>
public abstract class Wrapper<TObservation, TAction>(Env<TObservation, TAction> inner)
    : Wrapper<TObservation, TAction, TObservation, TAction>(inner)
{
    /// <inheritdoc/>
    public override Space<TObservation> ObservationSpace => Inner.ObservationSpace;

    /// <inheritdoc/>
    public override Space<TAction> ActionSpace => Inner.ActionSpace;

    /// <inheritdoc/>
    public override FiniteMdp? Model => KeepsDynamics ? Inner.Model : null;

    /// <inheritdoc/>
    public override ISimulator<TObservation>? Simulator => KeepsDynamics ? Inner.Simulator : null;

    /// <inheritdoc/>
    public override ISimulator<TObservation, FloatVector>? ContinuousSimulator => KeepsDynamics ? Inner.ContinuousSimulator : null;

    /// <inheritdoc/>
    public override Func<TObservation, int, bool>? ActionMask => KeepsDynamics ? Inner.ActionMask : null;

    /// <summary>Whether observations, actions, rewards and termination are left alone, so that the inner model stays exact. False by default.</summary>
    protected virtual bool KeepsDynamics => false;

    /// <inheritdoc/>
    public override void Announce(TAction action)
    {
        if (KeepsDynamics)
        {
            Inner.Announce(action);
        }
    }

    /// <inheritdoc/>
    public override StepResult<TObservation> Step(TAction action) => Inner.Step(action);

    /// <inheritdoc/>
    protected override ResetResult<TObservation> OnReset(long? seed, IReadOnlyDictionary<string, object>? options) =>
        Inner.Reset(seed, options);
}
