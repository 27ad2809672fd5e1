namespace OcspGym.Beliefs;

/// <summary>Weighted states. The weights need not sum to 1, and a state may occur twice.</summary>
public readonly ref struct Belief<TState>
{
    /// <summary>Views a predictor's own buffers, without a copy.</summary>
    public Belief(ReadOnlySpan<TState> states, ReadOnlySpan<double> weights)
    {
        Require.That(states.Length == weights.Length, $"A belief has {states.Length} states but {weights.Length} weights.");
        States = states;
        Weights = weights;
    }

    /// <summary>The states that the device may be in.</summary>
    public ReadOnlySpan<TState> States { get; }

    /// <summary>Each state's weight: finite, 0 or more, and not all 0.</summary>
    public ReadOnlySpan<double> Weights { get; }
}
