using OcspGym.Models;

namespace OcspGym.Beliefs;

/// <summary>Settings of the predictor that learns from its own probes.</summary>
public sealed record LearningOptions
{
    /// <summary>The dynamics to start from. Without one, any state seen so far is equally likely to follow.</summary>
    public FiniteMdp? Prior { get; init; }

    /// <summary>How many samples the prior is worth, for each state and action. Above 0; 1 by default.</summary>
    public double PriorWeight { get; init; } = 1;

    /// <summary>The share of a state and action's counts that each new sample of it erases. From 0, the default, to 1; 0.01 remembers about 100 samples.</summary>
    public double Forgetting { get; init; }
}
