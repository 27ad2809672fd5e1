namespace OcspGym.Agents.Tabular;

/// <summary>Settings of tabular Q-learning.</summary>
public sealed record QLearningOptions
{
    /// <summary>The environment steps to learn from. 2,000,000 by default.</summary>
    public long Steps { get; init; } = 2_000_000;

    /// <summary>The discount, from 0 to 1. By default the model's, else 0.99. 1 needs episodes that terminate.</summary>
    public double? Gamma { get; init; }

    /// <summary>A constant step size, above 0 and at most 1. By default it falls from 0.5 to 0.001 over the run.</summary>
    public double? LearningRate { get; init; }

    /// <summary>The chance of a random action, reached from 1 over the first half of the run. 0.2 by default.</summary>
    public double Epsilon { get; init; } = 0.2;

    /// <summary>Seeds the environment and the exploration. 0 by default.</summary>
    public long Seed { get; init; }
}
