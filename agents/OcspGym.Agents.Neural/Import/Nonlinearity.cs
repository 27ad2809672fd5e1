namespace OcspGym.Agents.Neural;

/// <summary>An activation with its arguments.</summary>
internal sealed record Nonlinearity(Activation Kind, float Slope = 0.01f, float Alpha = 1)
{
    public static Nonlinearity None { get; } = new(Activation.Identity);

    /// <summary>As the options write it.</summary>
    public string Name => Activations.Names[(int)Kind];

    public override string ToString() =>
        Kind switch
        {
            Activation.Relu => "ReLU",
            Activation.LeakyRelu => FormattableString.Invariant($"LeakyReLU with slope {Slope}"),
            Activation.Elu => FormattableString.Invariant($"ELU with alpha {Alpha}"),
            _ => Kind.ToString(),
        };
}
