using System.Globalization;
using OcspGym.Spaces;
using OcspGym.Wrappers;
using TorchSharp;

namespace OcspGym.Agents.Torch;

/// <summary>Trains a deep Q-network, with replay, a target network, double Q-learning and n-step returns.</summary>
public static class Dqn
{
    /// <summary>The key, in a trained network's metadata, of the age wrapper's maximum age.</summary>
    public const string MaxAgeKey = Formats.MetadataKeys.MaxAge;

    /// <summary>The key, in a trained network's metadata, of the price of a probe.</summary>
    public const string PriceKey = "price";

    /// <summary>Trains on flattened observations. On one machine, the same options give the same network, also across a resumption.</summary>
    /// <param name="env">It serves both training and evaluation, and remains yours to dispose. Its actions must be discrete.</param>
    /// <param name="options">Null for the general defaults; see <see cref="DqnOptions.For"/>.</param>
    /// <param name="progress">Gets each evaluation.</param>
    /// <param name="cancellationToken">Writes the checkpoint, if there is one, and throws <see cref="OperationCanceledException"/>.</param>
    /// <exception cref="PlatformNotSupportedException">libtorch cannot be loaded.</exception>
    public static DqnResult Train<TObservation>(
        Env<TObservation, int> env,
        DqnOptions? options = null,
        IProgress<DqnProgress>? progress = null,
        CancellationToken cancellationToken = default
    ) => Train(env, [], options ?? new(), progress, cancellationToken);

    /// <summary>
    /// Augment-and-train: learns on the age wrapper both how to act and when to probe, and records the maximum age and the price
    /// in the network. Returns are net of the price.
    /// </summary>
    public static DqnResult Train<TState>(
        AgeWrapper<TState> env,
        DqnOptions? options = null,
        IProgress<DqnProgress>? progress = null,
        CancellationToken cancellationToken = default
    ) =>
        Train(
            env,
            new() { [MaxAgeKey] = Text(env.ObservationSpace.MaxAge), [PriceKey] = Text(env.Price) },
            options ?? new(),
            progress,
            cancellationToken
        );

    private static DqnResult Train<TObservation>(
        Env<TObservation, int> env,
        Dictionary<string, string> facts,
        DqnOptions options,
        IProgress<DqnProgress>? progress,
        CancellationToken cancellationToken
    )
    {
        options.Validate();
        var flat = new FlatEnv<TObservation>(env, Discrete.Of(env.ActionSpace, "DQN"), options.EpisodeSteps);
        return Train(env, flat, facts, options, progress, cancellationToken);
    }

    internal static DqnResult Train(
        Env env,
        FlatEnv flat,
        Dictionary<string, string> facts,
        DqnOptions options,
        IProgress<DqnProgress>? progress,
        CancellationToken cancellationToken
    )
    {
        var settings = CheckpointFile.Settings(
            options,
            new Dictionary<string, string>(facts.Concat(flat.Settings))
            {
                ["the observation's size"] = Text(flat.Observation.Length),
                ["the number of actions"] = Text(flat.ActionCount),
                ["the step limit"] = Text(env.MaxEpisodeSteps ?? options.EpisodeSteps),
            }
        );
        (facts["algorithm"], facts["gamma"], facts["seed"]) = ("dqn", Text(options.Gamma), Text(options.Seed));
        if (env.ObservationSpace is Discrete { Parts.Count: > 1 } or MultiDiscrete or TupleSpace)
        {
            facts[Formats.MetadataKeys.Input] = "parts";
        }

        if (options.EnvironmentId is { } id)
        {
            facts["env"] = id;
        }

        TorchBackEnd.Load();
        var threads = torch.get_num_threads();
        torch.set_num_threads(options.Threads);
        try
        {
            using var trainer = new DqnTrainer(flat, options, settings);
            return trainer.Run(facts, progress, cancellationToken);
        }
        finally
        {
            torch.set_num_threads(threads);
        }
    }

    internal static string Text(IFormattable value) => value.ToString(null, CultureInfo.InvariantCulture);
}
