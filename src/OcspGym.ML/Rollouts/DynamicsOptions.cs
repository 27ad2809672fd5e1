namespace OcspGym.ML;

/// <summary>How transitions are collected and learned from.</summary>
public sealed record DynamicsOptions
{
    /// <summary>The steps to play in an environment. 50,000 by default.</summary>
    public long Steps { get; init; } = 50_000;

    /// <summary>The share of random actions when an agent plays, from 0 to 1. Without an agent all are random. 0.3 by default.</summary>
    public double Epsilon { get; init; } = 0.3;

    /// <summary>Decides the rollouts and which transitions are held out. 0 by default.</summary>
    public long Seed { get; init; }

    /// <summary>The share of transitions that only measure the error, from 0.05 to 0.5. 0.2 by default.</summary>
    public double HeldOut { get; init; } = 0.2;

    /// <summary>The most boosted trees for each quantity; 0 makes the mean linear and the spread constant. Fewer are kept where more do not help. 100 by default.</summary>
    public int MaxTrees { get; init; } = 100;

    internal void Validate()
    {
        Require.That(Steps is > 0 and <= 10_000_000, $"The number of steps must be from 1 to 10,000,000, but is {Steps}.");
        Require.InUnitRange(Epsilon, nameof(Epsilon));
        Require.That(Seed >= 0, $"The seed must be 0 or more, but is {Seed}.");
        Require.That(HeldOut is >= 0.05 and <= 0.5, $"The share held out must be between 0.05 and 0.5, but is {HeldOut}.");
        Require.NotNegative(MaxTrees, nameof(MaxTrees));
    }
}
