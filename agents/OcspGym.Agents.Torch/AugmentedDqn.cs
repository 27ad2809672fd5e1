using OcspGym.Agents.Neural;
using OcspGym.Formats;
using OcspGym.Spaces;
using OcspGym.Wrappers;

namespace OcspGym.Agents.Torch;

/// <summary>What a probe is traded against in <see cref="AugmentedDqn"/>. Give a rate or a price.</summary>
public sealed record AugmentedDqnOptions
{
    /// <summary>The share of steps to probe, above 0 and at most 1. The price moves during training to meet it.</summary>
    public double? Rate { get; init; }

    /// <summary>What a probe costs, in units of reward.</summary>
    public double? Price { get; init; }

    /// <summary>The most steps from one probe to the next. By default 8, or 2 / <see cref="Rate"/> if that is more.</summary>
    public int? MaxAge { get; init; }

    /// <summary>The DQN's settings. By default the general ones, with 300,000 steps; see <see cref="DqnOptions.For"/>.</summary>
    public DqnOptions Dqn { get; init; } = new() { Steps = 300_000 };

    internal int MaxAgeOrDefault => MaxAge ?? (int)Math.Clamp(Math.Ceiling(2 / (Rate ?? 1)), 8, int.MaxValue);

    /// <summary>Refuses settings that cannot be trained with. Training does this itself.</summary>
    public void Validate()
    {
        Require.That(Price is null != Rate is null, $"Augment-and-train needs either a price per probe or a target rate, and not both.");
        Require.NotNegative(Price ?? 0, "The price of a probe");
        Require.That(Rate is null or (> 0 and <= 1), $"The target rate must be above 0 and at most 1, but is {Rate}.");
        Require.Positive(MaxAgeOrDefault, "The maximum age");
        Require.That(
            Rate is null || Rate * MaxAgeOrDefault >= 1 - 1e-9,
            $"A maximum age of {MaxAge} forces a rate above the {Rate} asked for. Raise it to {Math.Ceiling(1 / (Rate ?? 1))} or more."
        );
        Dqn.Validate();
    }
}

/// <summary>What <see cref="AugmentedDqn"/> gives.</summary>
public sealed class AugmentedDqnResult
{
    internal AugmentedDqnResult(DqnResult training, double probingRate, double price) =>
        (Training, Policy, ProbingRate, Price) = (training, AugmentedNetwork.From(training.Network)!, probingRate, price);

    /// <summary>The trained policy.</summary>
    public AugmentedNetwork Policy { get; }

    /// <summary>The curve and the returns. At a price they are net of it, and at a rate they are the environment's own.</summary>
    public DqnResult Training { get; }

    /// <summary>The share of steps that it probed in the episodes of <see cref="DqnResult.Returns"/>, their first steps included.</summary>
    public double ProbingRate { get; }

    /// <summary>The price of a probe at the end of training.</summary>
    public double Price { get; }

    /// <summary>Says so if the rate asked for was missed by more than 0.03 or a fifth, and why. Otherwise null.</summary>
    public string? Warning { get; internal init; }
}

/// <summary>Augment-and-train on vector states: a DQN that learns from scratch both how to act and when to probe.</summary>
public static class AugmentedDqn
{
    /// <summary>Trains to a rate or at a price. On one machine, the same options give the same network, also across a resumption.</summary>
    /// <param name="env">It serves both training and evaluation, and remains yours to dispose. Its actions must be discrete.</param>
    /// <param name="options">The rate or the price, and the DQN's settings.</param>
    /// <param name="progress">Gets each evaluation.</param>
    /// <param name="cancellationToken">Writes the checkpoint, if there is one, and throws <see cref="OperationCanceledException"/>.</param>
    /// <exception cref="PlatformNotSupportedException">libtorch cannot be loaded.</exception>
    public static AugmentedDqnResult Train<TState>(
        Env<TState, int> env,
        AugmentedDqnOptions options,
        IProgress<DqnProgress>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        options.Validate();
        var (dqn, maxAge) = (options.Dqn, options.MaxAgeOrDefault);
        var plain = new FlatEnv<TState>(env, Discrete.Of(env.ActionSpace, "DQN"), dqn.EpisodeSteps);
        var motion = MotionFit.Of(plain, dqn.Seed, cancellationToken);
        var probed = new ProbedEnv(plain, new(plain.Observation.Length, plain.ActionCount, maxAge, motion), options);
        var facts = new Dictionary<string, string>
        {
            [MetadataKeys.MaxAge] = Dqn.Text(maxAge),
            [options.Rate is null ? Dqn.PriceKey : "rate"] = Dqn.Text(options.Rate ?? options.Price ?? 0),
        };
        var result = Dqn.Train(env, probed, facts, dqn, progress, cancellationToken);
        return new(result, probed.PlayedRate, probed.Pace.Price) { Warning = Miss(options.Rate, probed) };
    }

    /// <summary>Whether a checkpoint is of <see cref="Dqn"/> on an <see cref="AgeWrapper{TState}"/>, and so can only be resumed by that.</summary>
    public static bool IsOfAgeWrapper(string checkpoint) =>
        File.Exists(checkpoint)
        && CheckpointFile.ReadSettings(checkpoint) is var saved
        && saved.ContainsKey(MetadataKeys.MaxAge)
        && !saved.ContainsKey(ProbedEnv.Setting);

    private static string? Miss(double? asked, ProbedEnv env)
    {
        if (asked is not { } rate || Math.Abs(env.PlayedRate - rate) <= Math.Min(0.03, rate / 5))
        {
            return null;
        }

        var cause =
            env.PlayedRate > rate && env.PlayedEpisodeLength * rate < 2
                ? FormattableString.Invariant(
                    $"Its episodes last {env.PlayedEpisodeLength:F0} steps, and each begins with a probe. Ask for a higher rate."
                )
                : "Train for more steps, or with another seed.";
        return FormattableString.Invariant($"It misses the rate of {rate} that was asked for. {cause}");
    }
}
