using OcspGym.Formats;
using OcspGym.Spaces;

namespace OcspGym.ML;

/// <summary>
/// Dynamics of a continuous state, learned with their spread and their terminations: a simulator for particle beliefs.
/// It is immutable, and a step allocates nothing for states of up to eight values.
/// </summary>
public sealed class LearnedDynamics : ISimulator<FloatVector>
{
    /// <summary>The <see cref="FileIdentity.Format"/> of a saved file.</summary>
    public const string Format = "ocspgym.dynamics";

    private readonly DynamicsModel _model;
    private readonly Stepper _stepper;

    private LearnedDynamics((DynamicsModel Model, DynamicsReport Report) learned) =>
        (_model, Report, _stepper) = (learned.Model, learned.Report, new(learned.Model));

    /// <summary>The number of values in a state.</summary>
    public int StateSize => _model.Dimensions.Length;

    /// <summary>The number of actions, numbered from 0.</summary>
    public int ActionCount => _model.Actions?.Rows.Length ?? _model.Noise.Length;

    /// <summary>
    /// How many actions were never played. Each is predicted from its parts, if it is one of more than 64 combinations, and is otherwise
    /// taken to do what a random played action does.
    /// </summary>
    public int UnplayedActions => _model.Actions?.Unplayed ?? 0;

    /// <summary>The error on held-out transitions. It is saved with the model.</summary>
    public DynamicsReport Report { get; }

    /// <summary>Plays an environment and learns from what it sees.</summary>
    /// <param name="env">It is reset and stepped, and remains yours to dispose.</param>
    /// <param name="agent">
    /// Plays with some exploration, so that the states learned are those that it will meet. Without one, play is random.
    /// </param>
    /// <param name="options">Null for the defaults.</param>
    /// <param name="progress">Gets the share of the work done, from 0 to 1.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public static LearnedDynamics Train(
        Env<FloatVector, int> env,
        IValueAgent<FloatVector>? agent = null,
        DynamicsOptions? options = null,
        IProgress<double>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        options ??= new();
        var (steps, _) = options.Explore(new HalfProgress(progress, 0), cancellationToken).Collect(env, agent);
        var trainer = new DynamicsTrainer(env.ObservationSpace as Box, options, new HalfProgress(progress, 0.5), cancellationToken);
        return new(trainer.Train(steps, Exploration.Actions(env)));
    }

    /// <summary>Learns from at least 100 recorded transitions, best given in the order in which they happened.</summary>
    /// <param name="steps">The highest action in them is the last that the model knows.</param>
    /// <param name="options">Null for the defaults.</param>
    /// <param name="progress">Gets the share of the work done, from 0 to 1.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public static LearnedDynamics Train(
        IReadOnlyList<ObservedStep<FloatVector>> steps,
        DynamicsOptions? options = null,
        IProgress<double>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        var highest = steps.Select(step => step.Action).Append(0).Max();
        var trainer = new DynamicsTrainer(null, options ?? new(), progress, cancellationToken);
        return new(trainer.Train([.. steps.Select(step => step.ToSeen())], new(Math.Min(highest, int.MaxValue - 1) + 1)));
    }

    /// <summary>Learns from a log of at least 100 transitions.</summary>
    public static LearnedDynamics Train(
        TransitionLog log,
        DynamicsOptions? options = null,
        IProgress<double>? progress = null,
        CancellationToken cancellationToken = default
    ) =>
        new(
            new DynamicsTrainer(null, options ?? new(), progress, cancellationToken).Train(
                LoggedSteps.Continuous(log),
                new(log.ActionCount)
            )
        );

    /// <summary>Opens a file that <see cref="Save"/> wrote. It is read as data only.</summary>
    public static LearnedDynamics Load(string path) => new(DynamicsFile.Load(path, isContinuous: false));

    /// <summary>Writes the model and its report as JSON.</summary>
    public void Save(string path) => DynamicsFile.Save(path, _model, Report);

    /// <summary>Refuses an environment whose states or actions differ in number from those learned.</summary>
    public void RequireFit(Env env) =>
        Require.That(
            env.ObservationSpace is Space<FloatVector>
                && env.ObservationSpace.FlatSize == StateSize
                && (env.ActionSpace as Discrete)?.Count == ActionCount,
            $"The dynamics were learned for states of {StateSize} values and {ActionCount} actions, but the environment has {env.ObservationSpace} and {env.ActionSpace}. Train a predictor for this environment."
        );

    /// <inheritdoc/>
    public (FloatVector State, bool Terminated) Step(FloatVector state, int action, Rng rng)
    {
        var terminated = false;
        StepAll(new(ref state), action, rng, new(ref terminated));
        return (state, terminated);
    }

    /// <inheritdoc/>
    public void StepAll(Span<FloatVector> states, int action, Rng rng, Span<bool> terminated)
    {
        foreach (var state in states)
        {
            Require.That(
                state.Count == StateSize && (uint)action < ActionCount,
                $"The dynamics were learned for states of {StateSize} values and actions 0 to {ActionCount - 1}, but got {state} and action {action}."
            );
        }

        var (codes, known) = (_model.Actions?.Codes ?? [], _model.Actions?.Rows[action] ?? action);

        // For an action that was never played, each state draws a stand-in of its own.
        var together = known >= 0 ? states.Length : 1;
        for (var first = 0; first < states.Length; first += together)
        {
            var row = known >= 0 ? known : rng.NextInt(Math.Max(codes.Length, _model.Noise.Length));
            var (code, group) = codes.Length > 0 ? (codes[row], 0) : ([], row);
            _stepper.Step(states.Slice(first, together), code, group, rng, terminated[first..]);
        }
    }
}
