using static System.FormattableString;

namespace OcspGym.Probing;

/// <summary>What a guaranteed policy can be asked to hold.</summary>
public enum TargetKind
{
    /// <summary>The share of outages that are missed.</summary>
    Mqe,

    /// <summary>The value lost per step, by the agent's own values.</summary>
    LossPerStep,

    /// <summary>The value lost per episode, by the agent's own values.</summary>
    LossPerEpisode,

    /// <summary>The share of steps that are probed.</summary>
    Rate,

    /// <summary>As many probes as a fleet's capacity allows.</summary>
    Fill,
}

/// <summary>What a guaranteed policy holds in the long run, whatever the states and however wrong the predictor.</summary>
/// <param name="Kind">The figure.</param>
/// <param name="Value">Its limit.</param>
public readonly record struct Target(TargetKind Kind, double Value)
{
    /// <summary>Spend a fleet's whole capacity on every tick, where the risk is greatest.</summary>
    public static Target Fill => new(TargetKind.Fill, 1);

    internal double? Alpha => Kind == TargetKind.Mqe ? Value : null;

    internal bool IsLoss => Kind is TargetKind.LossPerStep or TargetKind.LossPerEpisode;

    /// <summary>Whether it sets the number of probes, and so needs no estimate of what is missed.</summary>
    internal bool IsBudget => Kind is TargetKind.Rate or TargetKind.Fill;

    /// <summary>Miss at most a share alpha of the outages.</summary>
    public static Target Mqe(double alpha) => new(TargetKind.Mqe, alpha);

    /// <summary>Lose at most this much value per step: the mean regret of the actions played.</summary>
    public static Target LossPerStep(double loss) => new(TargetKind.LossPerStep, loss);

    /// <summary>Lose at most this much value per episode. If the agent's values are right, that is about the return given up.</summary>
    public static Target LossPerEpisode(double loss) => new(TargetKind.LossPerEpisode, loss);

    /// <summary>Probe this share of the steps, episodes' first steps included.</summary>
    public static Target Rate(double rate) => new(TargetKind.Rate, rate);

    /// <summary>The target as the option of a policy's name, such as <c>alpha=0.3</c>.</summary>
    public override string ToString() =>
        Kind switch
        {
            TargetKind.Mqe => Invariant($"alpha={Value}"),
            TargetKind.LossPerStep => Invariant($"loss={Value}"),
            TargetKind.LossPerEpisode => Invariant($"episode_loss={Value}"),
            TargetKind.Fill => "fill=true",
            _ => Invariant($"rate={Value}"),
        };
}
