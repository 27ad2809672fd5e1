using OcspGym.Formats;
using OcspGym.Spaces;

namespace OcspGym.ML;

/// <summary>
/// As <see cref="LearnedDynamics"/>, where actions are continuous too. It is immutable, and a step allocates nothing for states of up
/// to eight values.
/// </summary>
public sealed class LearnedContinuousDynamics : ISimulator<FloatVector, FloatVector>
{
    private readonly DynamicsModel _model;
    private readonly Stepper _stepper;

    private LearnedContinuousDynamics((DynamicsModel Model, DynamicsReport Report) learned) =>
        (_model, Report, _stepper) = (learned.Model, learned.Report, new(learned.Model));

    /// <summary>The number of values in a state.</summary>
    public int StateSize => _model.Dimensions.Length;

    /// <summary>The number of values in an action.</summary>
    public int ActionSize => _model.CodeSize();

    /// <summary>The error on held-out transitions. It is saved with the model.</summary>
    public DynamicsReport Report { get; }

    /// <summary>Plays an environment and learns from what it sees.</summary>
    /// <param name="env">It is reset and stepped, and remains yours to dispose.</param>
    /// <param name="actor">
    /// Plays with some random actions, so that the states learned are those that it will meet. Without one, play is random.
    /// </param>
    /// <param name="options">Null for the defaults.</param>
    /// <param name="progress">Gets the share of the work done, from 0 to 1.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public static LearnedContinuousDynamics Train(
        Env<FloatVector, FloatVector> env,
        IActor<FloatVector>? actor = null,
        DynamicsOptions? options = null,
        IProgress<double>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        options ??= new();
        var (steps, _) = options.Explore(new HalfProgress(progress, 0), cancellationToken).Collect(env, actor);
        return new(
            new DynamicsTrainer(env.ObservationSpace as Box, options, new HalfProgress(progress, 0.5), cancellationToken).Train(steps)
        );
    }

    /// <summary>Learns from at least 100 recorded transitions, best given in the order in which they happened.</summary>
    public static LearnedContinuousDynamics Train(
        IReadOnlyList<ContinuousStep> steps,
        DynamicsOptions? options = null,
        IProgress<double>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        var seen = steps.Select(step => new SeenStep<FloatVector, FloatVector>(
            step.State,
            step.Action,
            step.NextState,
            0,
            step.Terminated
        ));
        return new(new DynamicsTrainer(null, options ?? new(), progress, cancellationToken).Train([.. seen]));
    }

    /// <summary>Learns from a log of at least 100 transitions with continuous actions.</summary>
    public static LearnedContinuousDynamics Train(
        TransitionLog log,
        DynamicsOptions? options = null,
        IProgress<double>? progress = null,
        CancellationToken cancellationToken = default
    ) => new(new DynamicsTrainer(null, options ?? new(), progress, cancellationToken).Train(LoggedSteps.WithContinuousActions(log)));

    /// <summary>Opens a file that <see cref="Save"/> wrote. It is read as data only.</summary>
    public static LearnedContinuousDynamics Load(string path) => new(DynamicsFile.Load(path, isContinuous: true));

    /// <summary>Writes the model and its report as JSON, in the format <see cref="LearnedDynamics.Format"/>.</summary>
    public void Save(string path) => DynamicsFile.Save(path, _model, Report);

    /// <summary>Refuses an environment whose states or actions differ in size from those learned.</summary>
    public void RequireFit(Env env) =>
        Require.That(
            env is { ObservationSpace: Space<FloatVector> states, ActionSpace: Box actions }
                && states.FlatSize == StateSize
                && actions.FlatSize == ActionSize,
            $"The dynamics were learned for states of {StateSize} values and actions of {ActionSize}, but the environment has {env.ObservationSpace} and {env.ActionSpace}. Train a predictor for this environment."
        );

    /// <inheritdoc/>
    public (FloatVector State, bool Terminated) Step(FloatVector state, FloatVector action, Rng rng)
    {
        var terminated = false;
        StepAll(new(ref state), action, rng, new(ref terminated));
        return (state, terminated);
    }

    /// <inheritdoc/>
    public void StepAll(Span<FloatVector> states, FloatVector action, Rng rng, Span<bool> terminated)
    {
        foreach (var state in states)
        {
            Require.That(
                state.Count == StateSize && action.Count == ActionSize,
                $"The dynamics were learned for states of {StateSize} values and actions of {ActionSize}, but got {state} and {action}."
            );
        }

        _stepper.Step(states, action.AsSpan(), 0, rng, terminated);
    }
}
