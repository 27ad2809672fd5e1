namespace OcspGym.Agents.Torch;

/// <summary>How a DQN is trained. The defaults are a general start; <see cref="For"/> has settings for the built-in environments.</summary>
public sealed record DqnOptions
{
    /// <summary>The environment's id, if any. It is recorded in the network, and a checkpoint is refused for another.</summary>
    public string? EnvironmentId { get; init; }

    /// <summary>The most steps to train for, evaluation apart. 150,000 by default.</summary>
    public long Steps { get; init; } = 150_000;

    /// <summary>Decides the first weights and every draw. 0 by default.</summary>
    public long Seed { get; init; }

    /// <summary>The discount, from 0 to 1. 0.99 by default.</summary>
    public double Gamma { get; init; } = 0.99;

    /// <summary>The widths of the hidden ReLU layers. 128 and 128 by default.</summary>
    public IReadOnlyList<int> HiddenLayers { get; init; } = [128, 128];

    /// <summary>Adam's first step size, which falls in a line to a tenth over <see cref="Steps"/>. 0.001 by default.</summary>
    public double LearningRate { get; init; } = 1e-3;

    /// <summary>The transitions in an update. 64 by default.</summary>
    public int BatchSize { get; init; } = 64;

    /// <summary>The observations that replay keeps, at least 2. 100,000 by default.</summary>
    public int ReplayCapacity { get; init; } = 100_000;

    /// <summary>The steps of random play before learning starts; never more than half of <see cref="Steps"/>. 1,000 by default.</summary>
    public int WarmupSteps { get; init; } = 1_000;

    /// <summary>The steps between rounds of updates. 32 by default.</summary>
    public int TrainEvery { get; init; } = 32;

    /// <summary>The updates in a round. 8 by default.</summary>
    public int GradientSteps { get; init; } = 8;

    /// <summary>The updates between copies into the target network. 100 by default.</summary>
    public int TargetUpdateEvery { get; init; } = 100;

    /// <summary>The most rewards in a target (n-step returns). A return is cut before an exploratory action. 3 by default.</summary>
    public int ReturnSteps { get; init; } = 3;

    /// <summary>Multiplies rewards while learning, so the Huber loss turns linear at an error of its inverse. Saved values are in the environment's units. 0.1 by default.</summary>
    public double RewardScale { get; init; } = 0.1;

    /// <summary>Longer gradients are scaled down to this norm. 10 by default.</summary>
    public double MaxGradientNorm { get; init; } = 10;

    /// <summary>The share of <see cref="Steps"/> over which epsilon falls from 1 to <see cref="FinalEpsilon"/>. 0.2 by default.</summary>
    public double ExplorationFraction { get; init; } = 0.2;

    /// <summary>The share of random actions in the end. 0.05 by default.</summary>
    public double FinalEpsilon { get; init; } = 0.05;

    /// <summary>A random action is held for 1 to this many steps, which explores tasks that need momentum. 1 by default.</summary>
    public int ExplorationHold { get; init; } = 1;

    /// <summary>Whether to standardize inputs by the warm-up's mean and deviation. The saved network takes raw observations either way. True by default.</summary>
    public bool Standardize { get; init; } = true;

    /// <summary>Where episodes are truncated if the environment has no step limit of its own. 1,000 by default.</summary>
    public int EpisodeSteps { get; init; } = 1_000;

    /// <summary>The steps between evaluations, each of which waits for the episode to end. 5,000 by default.</summary>
    public long EvaluateEvery { get; init; } = 5_000;

    /// <summary>The greedy episodes of an evaluation. Confirming a target, and the result's return, each take five times as many. 20 by default.</summary>
    public int EvaluationEpisodes { get; init; } = 20;

    /// <summary>Training stops once an evaluation reaches this mean return and new episodes confirm it. None by default.</summary>
    public double? TargetReturn { get; init; }

    /// <summary>A file that training resumes from if it exists, and writes as it goes, on cancellation and at the end. None by default.</summary>
    public string? Checkpoint { get; init; }

    /// <summary>The least steps between checkpoints, which are written after evaluations. 20,000 by default.</summary>
    public long CheckpointEvery { get; init; } = 20_000;

    /// <summary>The threads that libtorch uses while training. More help only wide networks. 1 by default.</summary>
    public int Threads { get; init; } = 1;

    /// <summary>The settings for a built-in environment, or the general ones for any other id. An id with options gets no target return.</summary>
    /// <param name="environmentId">An id such as <c>CartPole-v1:force_noise=5</c>.</param>
    /// <param name="aged">Whether the environment will be inside an age wrapper, which takes longer to learn and has no target return.</param>
    public static DqnOptions For(string environmentId, bool aged = false) => DqnDefaults.For(environmentId, aged);

    internal void Validate()
    {
        Require.That(Seed >= 0, $"The seed must be 0 or more, but is {Seed}.");
        Require.InUnitRange(Gamma, "gamma");
        Require.InUnitRange(ExplorationFraction, nameof(ExplorationFraction));
        Require.InUnitRange(FinalEpsilon, nameof(FinalEpsilon));
        Require.NotNegative(WarmupSteps, nameof(WarmupSteps));
        Require.That(
            HiddenLayers.All(width => width > 0),
            $"Every hidden layer needs a width above 0, but the widths are {string.Join(", ", HiddenLayers)}."
        );
        Require.That(ReplayCapacity >= 2, $"{nameof(ReplayCapacity)} must be 2 or more, but is {ReplayCapacity}.");
        Require.That(double.IsFinite(TargetReturn ?? 0), $"{nameof(TargetReturn)} must be finite, but is {TargetReturn}.");
        Require.That(
            Checkpoint is null || !string.IsNullOrWhiteSpace(Checkpoint),
            $"The checkpoint's path is empty. Give the name of a file, or none."
        );
        (double Value, string Name)[] positive =
        [
            (Steps, nameof(Steps)),
            (LearningRate, nameof(LearningRate)),
            (BatchSize, nameof(BatchSize)),
            (TrainEvery, nameof(TrainEvery)),
            (GradientSteps, nameof(GradientSteps)),
            (TargetUpdateEvery, nameof(TargetUpdateEvery)),
            (ReturnSteps, nameof(ReturnSteps)),
            (RewardScale, nameof(RewardScale)),
            (MaxGradientNorm, nameof(MaxGradientNorm)),
            (ExplorationHold, nameof(ExplorationHold)),
            (EpisodeSteps, nameof(EpisodeSteps)),
            (EvaluateEvery, nameof(EvaluateEvery)),
            (EvaluationEpisodes, nameof(EvaluationEpisodes)),
            (CheckpointEvery, nameof(CheckpointEvery)),
            (Threads, nameof(Threads)),
        ];
        Array.ForEach(positive, option => Require.Positive(option.Value, option.Name));
    }
}
