using OcspGym.Agents.Tabular;
using OcspGym.Planning;

namespace OcspGym.Agents.AugmentAndTrain;

/// <summary>Settings of augment-and-train. Give a price or a rate.</summary>
public sealed record AugmentOptions
{
    /// <summary>What a probe costs, in units of reward.</summary>
    public double? Price { get; init; }

    /// <summary>The share of steps to probe, above 0 and at most 1. The price is searched, and the two neighbouring policies are mixed.</summary>
    public double? Rate { get; init; }

    /// <summary>
    /// The discount, the longest plan and the beam. If none is given, a model is solved for the return per episode or the reward per
    /// step, with plans as long as help.
    /// </summary>
    public PlanningOptions Planning { get; init; } = new();

    /// <summary>Learns by Q-learning on the age wrapper even where there is a model. Without a model that is done anyway.</summary>
    public bool ModelFree { get; init; }

    /// <summary>The settings of that Q-learning, for each price tried. By default 3,000,000 steps and an epsilon of 0.3.</summary>
    public QLearningOptions QLearning { get; init; } = new() { Steps = 3_000_000, Epsilon = 0.3 };

    /// <summary>Gives these options, or throws an <see cref="InvalidInputException"/> that names the one at fault.</summary>
    public AugmentOptions Validate()
    {
        Require.That(Price is null != Rate is null, $"Augment-and-train needs either a price per probe or a target rate, and not both.");
        Require.NotNegative(Price ?? 0, "The price of a probe");
        Require.That(Rate is null or (> 0 and <= 1), $"The target rate must be above 0 and at most 1, but is {Rate}.");
        Planning.Validate();
        return this;
    }
}
