using OcspGym.Evaluation;

namespace OcspGym.Experiments;

/// <summary>How long and how often to run each arm.</summary>
public sealed record RunOptions
{
    /// <summary>What a run takes at the peak, while it is written as JSON.</summary>
    internal const double BytesPerRun = 8000;

    /// <summary>The steps in a run, or with a <see cref="Deployment"/> its ticks. 100,000 by default.</summary>
    public long Steps { get; init; } = 100_000;

    /// <summary>The number of runs. 10 by default.</summary>
    public int Seeds { get; init; } = 10;

    /// <summary>The first run's seed; the others follow it. 0 by default.</summary>
    public long Seed { get; init; }

    /// <summary>The runs made at once. By default one for each core, or for each that Slurm granted. Results do not depend on it.</summary>
    public int Threads { get; init; } = Cores.Count;

    /// <summary>The devices, the capacity and the link. By default null: one device on a perfect link.</summary>
    public Deployment? Deployment { get; init; }

    internal RunOptions Validate()
    {
        Deployment?.Validate();
        Require.Positive(Steps, "The number of steps");
        Require.That(Seeds is > 0 and <= 1_000_000, $"The number of seeds must be between 1 and 1000000, but is {Seeds}.");
        Require.Memory(
            Seeds * BytesPerRun,
            FormattableString.Invariant($"Keeping {Seeds:N0} runs"),
            "Use fewer seeds, of more steps each."
        );
        Require.Positive(Threads, "The number of threads");
        Require.That(
            Seed >= 0 && Seed <= long.MaxValue - Seeds,
            $"The first seed must be between 0 and {long.MaxValue - Seeds}, but is {Seed}."
        );
        return this;
    }
}
