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

    private const int MostOnStack = 1_024;

    private readonly DynamicsModel _model;

    private LearnedDynamics((DynamicsModel Model, DynamicsReport Report) learned) => (_model, Report) = learned;

    /// <summary>The number of values in a state.</summary>
    public int StateSize => _model.Dimensions.Length;

    /// <summary>The number of actions, numbered from 0.</summary>
    public int ActionCount => _model.Noise.Length;

    /// <summary>The error on held-out transitions. It is saved with the model.</summary>
    public DynamicsReport Report { get; }

    /// <summary>Plays an environment and learns from what it sees.</summary>
    /// <param name="env">It is reset and stepped, and remains yours to dispose.</param>
    /// <param name="agent">Plays with some exploration, so that the states learned are those that it will meet. Without one, play is random.</param>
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
        (options ??= new()).Validate();
        var (steps, _) = Rollouts.Collect(env, agent, options, new Half(progress, 0), cancellationToken);
        return new(
            DynamicsTrainer.Train(
                steps,
                Rollouts.Actions(env).Count,
                env.ObservationSpace as Box,
                options,
                new Half(progress, 0.5),
                cancellationToken
            )
        );
    }

    /// <summary>Learns from at least 100 recorded transitions, best given in the order in which they happened.</summary>
    /// <param name="steps">Every action up to the highest must occur.</param>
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
        (options ??= new()).Validate();
        var highest = steps.Select(step => step.Action).Append(0).Max();
        return new(DynamicsTrainer.Train(steps, Math.Min(highest, int.MaxValue - 1) + 1, null, options, progress, cancellationToken));
    }

    /// <summary>Learns from a log of at least 100 transitions, in which every action occurs.</summary>
    public static LearnedDynamics Train(
        TransitionLog log,
        DynamicsOptions? options = null,
        IProgress<double>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        (options ??= new()).Validate();
        return new(DynamicsTrainer.Train(LoggedSteps.Continuous(log), log.ActionCount, null, options, progress, cancellationToken));
    }

    /// <summary>Opens a file that <see cref="Save"/> wrote. It is read as data only.</summary>
    public static LearnedDynamics Load(string path)
    {
        var file = DynamicsFile.Load(path);
        return new((file.Model, file.Report));
    }

    /// <summary>Writes the model and its report as JSON.</summary>
    public void Save(string path) => DynamicsFile.Save(path, _model, Report);

    /// <summary>Refuses an environment whose states or actions differ in number from those learned.</summary>
    public void RequireFit(Env env) =>
        Require.That(
            env.ObservationSpace is Space<FloatVector>
                && env.ObservationSpace.FlatSize == StateSize
                && Rollouts.Actions(env).Count == ActionCount,
            $"The dynamics were learned for states of {StateSize} values and {ActionCount} actions, but the environment has {env.ObservationSpace} and {env.ActionSpace}. Train a predictor for this environment."
        );

    /// <inheritdoc/>
    public (FloatVector State, bool Terminated) Step(FloatVector state, int action, Rng rng)
    {
        var (size, count) = (StateSize, _model.FeatureCount());
        Require.That(
            state.Count == size && (uint)action < ActionCount,
            $"The dynamics were learned for states of {size} values and actions 0 to {ActionCount - 1}, but got {state} and action {action}."
        );
        var scratch = count + size <= MostOnStack ? stackalloc float[count + size] : new float[count + size];
        var features = scratch[..count];
        var next = scratch[count..];
        _model.Describe(state.AsSpan(), action, features);
        var noise = _model.Noise[action].AsSpan(rng.NextInt(_model.Noise[action].Length / size) * size, size);
        for (var i = 0; i < size; i++)
        {
            next[i] = _model.Next(features, i, noise[i]);
        }

        return (new(next), rng.NextDouble() < _model.TerminationChance(features));
    }

    private sealed class Half(IProgress<double>? whole, double start) : IProgress<double>
    {
        public void Report(double value) => whole?.Report(start + (value / 2));
    }
}
