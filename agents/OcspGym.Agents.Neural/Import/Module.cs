using OcspGym.Formats;

namespace OcspGym.Agents.Neural;

/// <summary>The kinds of module that can be recognised from their tensors.</summary>
internal enum ModuleKind
{
    Linear,
    Embedding,
    BatchNorm,
    LayerNorm,
}

/// <summary>One module of a state_dict.</summary>
internal sealed class Module
{
    private readonly NdArray _weight;
    private readonly NdArray? _bias;
    private readonly NdArray? _mean;
    private readonly NdArray? _variance;

    public Module(string name, List<(string Name, NdArray Array)> tensors)
    {
        Name = name;
        NdArray? Take(params string[] parts)
        {
            var found = tensors.Find(tensor => parts.Contains(tensor.Name[(tensor.Name.LastIndexOf('.') + 1)..]));
            tensors.Remove(found);
            return found.Array;
        }

        var first = tensors[0];
        var weight = Take("weight_mu", "mu_weight") ?? Take("weight");
        (_bias, _mean, _variance) = (Take("bias_mu", "mu_bias") ?? Take("bias"), Take("running_mean"), Take("running_var"));
        Take("num_batches_tracked");
        IsNoisy =
            weight?.Shape.Length == 2
            && tensors.RemoveAll(tensor => LayerNames.Has(tensor.Name[name.Length..], "sigma", "epsilon", "eps", "noise")) > 0;
        _weight = (tensors.Count == 0 ? weight : null) ?? throw Unknown(tensors.Count > 0 ? tensors[0] : first);
        Require.That(
            _weight.Shape.Length <= 2,
            $"{Messages.Quote(name)} is a convolution ({Messages.Shape(_weight.Shape)}), and only dense networks are imported. {ImportOptions.Export}"
        );
        Kind = (_weight.Shape.Length, _mean, _variance) switch
        {
            (2, null, null) => _bias is null && LayerNames.Has(name, "embed", "embedding", "emb")
                ? ModuleKind.Embedding
                : ModuleKind.Linear,
            (1, not null, not null) => ModuleKind.BatchNorm,

            // Without a bias it may be PReLU or RMSNorm, and GroupNorm has both.
            (1, null, null) when _bias is not null && !LayerNames.Has(name, "gn", "group", "groupnorm", "rms", "rmsnorm") =>
                ModuleKind.LayerNorm,
            _ => throw Unknown(first),
        };
        (Outputs, Inputs) = Kind == ModuleKind.Embedding ? (_weight.Shape[1], _weight.Shape[0]) : (_weight.Shape[0], _weight.Shape[^1]);
        Require.That(
            _weight.Count > 0 && new[] { _bias, _mean, _variance }.All(vector => vector is null || vector.Shape.SequenceEqual([Outputs])),
            $"The tensors of {Messages.Quote(name)} do not fit together as a layer of {Inputs} inputs and {Outputs} outputs. {ImportOptions.Export}"
        );
    }

    public string Name { get; }

    public ModuleKind Kind { get; }

    public bool IsNorm => Kind is ModuleKind.BatchNorm or ModuleKind.LayerNorm;

    public bool IsNoisy { get; }

    public int Inputs { get; }

    public int Outputs { get; }

    /// <summary>The matrix of a linear layer, or of an embedding on one-hot inputs.</summary>
    public Affine ToAffine()
    {
        var stored = _weight.ToDoubles();
        var weights = Kind == ModuleKind.Embedding ? [.. stored.Select((_, i) => stored[(i % Inputs * Outputs) + (i / Inputs)])] : stored;
        return new(weights, _bias?.ToDoubles() ?? new double[Outputs]);
    }

    /// <summary>What a normalisation multiplies by and adds. For a batch norm in evaluation mode that is all that it does.</summary>
    public (double[] Scale, double[] Shift) ToScaling()
    {
        var (scale, shift) = (_weight.ToDoubles(), _bias?.ToDoubles() ?? new double[Outputs]);
        var (mean, variance) = (_mean?.ToDoubles(), _variance?.ToDoubles());
        for (var i = 0; i < mean?.Length; i++)
        {
            scale[i] /= Math.Sqrt(variance![i] + Activations.NormEpsilon);
            shift[i] -= mean[i] * scale[i];
        }

        return (scale, shift);
    }

    private static InvalidInputException Unknown((string Name, NdArray Array) tensor) =>
        Require.Error(
            $"It has {Messages.Quote(tensor.Name)} ({Messages.Shape(tensor.Array.Shape)}), which is part of no linear or normalisation layer, so what the network computes cannot be inferred. {ImportOptions.Export} If it takes no part in the values, give ignore={tensor.Name}."
        );
}
