namespace OcspGym.Agents.Neural;

/// <summary>Two streams that end a network, joined as Q = V + A - baseline(A).</summary>
/// <param name="Value">The layers that give the state's one value, V.</param>
/// <param name="Advantage">The layers that give each action's advantage, A.</param>
/// <param name="Baseline">What is subtracted from the advantages. It shifts a state's values alike, so it changes no regret.</param>
public sealed record DuelingHead(
    IReadOnlyList<DenseLayer> Value,
    IReadOnlyList<DenseLayer> Advantage,
    DuelingBaseline Baseline = DuelingBaseline.Mean
);

/// <summary>What a dueling network subtracts from its advantages.</summary>
public enum DuelingBaseline
{
    /// <summary>Their mean.</summary>
    Mean,

    /// <summary>The largest.</summary>
    Max,

    /// <summary>Nothing.</summary>
    None,
}
