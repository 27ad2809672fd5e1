using OcspGym.Models;
using OcspGym.Spaces;

namespace OcspGym;

/// <summary>An environment, whatever its types. Derive from <see cref="Env{TObservation, TAction}"/>.</summary>
public abstract class Env : IDisposable
{
    private string? _madeFrom;

    private protected Env() { }

    /// <summary>The observations that can occur.</summary>
    public abstract Space ObservationSpace { get; }

    /// <summary>The actions that can be played.</summary>
    public abstract Space ActionSpace { get; }

    /// <summary>The exact model of a finite environment, or null if it has none. It numbers states and actions from 0, in row-major order. A step limit is not part of it.</summary>
    public virtual FiniteMdp? Model => null;

    /// <summary>Why <see cref="Model"/> is null, where an option or a wrapper is the cause.</summary>
    public virtual string? NoModelReason => null;

    /// <summary>The step at which episodes are truncated, if there is one.</summary>
    public virtual int? MaxEpisodeSteps => null;

    /// <summary>The model that the checker judges: an environment may hold one back because it disagrees with the steps.</summary>
    internal virtual FiniteMdp? ClaimedModel => Model;

    /// <summary>What reports call it: the name that the environment inside all wrappers was made from, or else that one's type.</summary>
    public string DisplayName => Unwrapped._madeFrom ?? Unwrapped.GetType().Name.Split('`')[0];

    /// <summary>The environment inside all wrappers.</summary>
    internal virtual Env Unwrapped => this;

    internal Env MadeFrom(Spec spec)
    {
        Unwrapped._madeFrom = spec.ToString();
        return this;
    }

    internal virtual bool ResetsItself => false;

    internal bool WasReset { get; private protected set; }

    /// <summary>The generator for all of the environment's draws. A seeded reset replaces it.</summary>
    protected internal Rng Rng
    {
        get => field ??= new Rng();
        private protected set;
    }

    /// <summary>The current state as text, or null if the environment has no such view.</summary>
    public virtual string? RenderText() => null;

    /// <summary>The current state as an SVG document, or null if the environment has no picture.</summary>
    public virtual string? RenderSvg() => null;

    /// <inheritdoc/>
    public void Dispose()
    {
        Dispose(true);
        GC.SuppressFinalize(this);
    }

    internal abstract TResult Accept<TResult>(IEnvVisitor<TResult> visitor);

    /// <summary>Releases what the environment holds.</summary>
    protected virtual void Dispose(bool disposing) { }
}

/// <summary>An environment with Gymnasium's contract: reset, then step until the episode is terminated or truncated.</summary>
public abstract class Env<TObservation, TAction> : Env
{
    /// <inheritdoc/>
    public abstract override Space<TObservation> ObservationSpace { get; }

    /// <inheritdoc/>
    public abstract override Space<TAction> ActionSpace { get; }

    /// <summary>The dynamics apart from this instance's state and generator, or null if they cannot be run from a given state.</summary>
    public virtual ISimulator<TObservation>? Simulator => null;

    /// <summary>As <see cref="Simulator"/>, where actions are continuous.</summary>
    public virtual ISimulator<TObservation, FloatVector>? ContinuousSimulator => null;

    /// <summary>
    /// Whether an action, numbered from 0, is allowed in a state; null if there is no such rule. It must depend on nothing else, and
    /// allow calls from several threads. <c>agent.WithActionMask</c> applies it. Stepping does not enforce it.
    /// </summary>
    public virtual Func<TObservation, int, bool>? ActionMask => null;

    /// <summary>Starts an episode. A seed restarts the random stream; without one it carries on. The first seed also seeds the action space, unless you have.</summary>
    public ResetResult<TObservation> Reset(long? seed = null, IReadOnlyDictionary<string, object>? options = null)
    {
        if (seed is { } value)
        {
            Rng = CreateRng(value);
            ActionSpace.SeedOnce(value);
        }

        WasReset = true;
        return OnReset(seed, options);
    }

    /// <summary>Plays an action.</summary>
    public abstract StepResult<TObservation> Step(TAction action);

    /// <summary>
    /// Promises that the next call is <see cref="Step"/> with this action. Environments that share a process can then be stepped in one
    /// round trip: announce every action first, then step each. It changes no result, and by default does nothing.
    /// </summary>
    public virtual void Announce(TAction action) { }

    internal sealed override TResult Accept<TResult>(IEnvVisitor<TResult> visitor) => visitor.Visit(this);

    /// <summary>Starts an episode. <see cref="Env.Rng"/> is already seeded; the seed is for passing on to anything inside.</summary>
    protected abstract ResetResult<TObservation> OnReset(long? seed, IReadOnlyDictionary<string, object>? options);

    private protected virtual Rng CreateRng(long seed) => new(seed);
}
