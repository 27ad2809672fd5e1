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

    private Module(string name, ModuleKind kind, NdArray weight, NdArray? bias, NdArray? mean, NdArray? variance)
    {
        Name = name;
        Kind = kind;
        _weight = weight;
        _bias = bias;
        _mean = mean;
        _variance = variance;
        (Outputs, Inputs) = Kind == ModuleKind.Embedding ? (_weight.Shape[1], _weight.Shape[0]) : (_weight.Shape[0], _weight.Shape[^1]);
        Require.That(
            _weight.Count > 0 && new[] { _bias, _mean, _variance }.All(vector => vector is null || vector.Shape.SequenceEqual([Outputs])),
            $"The tensors of {Messages.Quote(name)} do not fit together as a layer of {Inputs} inputs and {Outputs} outputs. {ImportOptions.Export}"
        );
    }

    public string Name { get; }

    public ModuleKind Kind { get; }

    public bool IsNorm => Kind is ModuleKind.BatchNorm or ModuleKind.LayerNorm;

    public bool IsNoisy { get; private init; }

    public bool HasBias => _bias is not null;

    /// <summary>Whether its tensors fit an embedding as well as a linear layer.</summary>
    public bool MayBeEither => !IsNorm && !HasBias && Inputs == Outputs && Inputs > 1;

    public int Inputs { get; }

    public int Outputs { get; }

    /// <summary>Whether a batch norm has seen inputs that are negative on average.</summary>
    public bool HasNegativeMean => _mean?.ToDoubles().Any(mean => mean < 0) == true;

    /// <summary>The module that some tensors make up, or null. Those that are part of none go into <paramref name="unplaced"/>.</summary>
    public static Module? Of(string name, List<(string Name, NdArray Array)> tensors, List<(string Name, NdArray Array)> unplaced)
    {
        var rest = tensors.ToList();
        NdArray? Take(params string[] parts)
        {
            var found = rest.Find(tensor => parts.Contains(tensor.Name[(tensor.Name.LastIndexOf('.') + 1)..]));
            rest.Remove(found);
            return found.Array;
        }

        var weight = Take(LayerNames.MeanWeights) ?? Take("weight");
        var bias = Take("bias_mu", "mu_bias", "mu_b", "b_mu") ?? Take("bias");
        var mean = Take("running_mean");
        var variance = Take("running_var");
        Take("num_batches_tracked");
        var isNoisy =
            weight?.Shape.Length == 2
            && rest.RemoveAll(tensor => LayerNames.Has(tensor.Name[name.Length..], "sigma", "epsilon", "eps", "noise")) > 0;
        Require.That(
            weight is not { Shape.Length: > 2 },
            $"{Messages.Quote(name)} is a convolution ({Messages.Shape(weight!.Shape)}), and only dense networks are imported. {ImportOptions.Export}"
        );
        ModuleKind? kind = (weight?.Shape.Length, mean, variance) switch
        {
            (2, null, null) when bias is null && LayerNames.Has(name, "embed", "embedding", "emb") => ModuleKind.Embedding,
            (2, null, null) => ModuleKind.Linear,
            (1, not null, not null) => ModuleKind.BatchNorm,

            // Without a bias it may be PReLU or RMSNorm, and GroupNorm has both.
            (1, null, null) when bias is not null && !LayerNames.Has(name, "gn", "group", "groupnorm", "rms", "rmsnorm") =>
                ModuleKind.LayerNorm,
            _ => null,
        };
        unplaced.AddRange(kind is null ? tensors : rest);
        return kind is { } known ? new(name, known, weight!, bias, mean, variance) { IsNoisy = isNoisy } : null;
    }

    /// <summary>The same weights as an embedding, or as a linear layer.</summary>
    public Module As(ModuleKind kind)
    {
        Require.That(!IsNorm && !HasBias, $"first= is for a layer without a bias, and {Messages.Quote(Name)} is none.");
        return new(Name, kind, _weight, null, null, null);
    }

    /// <summary>The matrix of a linear layer, or of an embedding on one-hot inputs.</summary>
    public Affine ToAffine()
    {
        var stored = _weight.ToDoubles();
        var weights = Kind == ModuleKind.Embedding ? [.. stored.Select((_, i) => stored[(i % Inputs * Outputs) + (i / Inputs)])] : stored;
        return new(weights, _bias?.ToDoubles() ?? new double[Outputs]);
    }

    /// <summary>What a normalisation multiplies by and adds. For a batch norm in evaluation mode that is all that it does.</summary>
    public (double[] Scale, double[] Shift) ToScaling(double epsilon)
    {
        var (scale, shift) = (_weight.ToDoubles(), _bias?.ToDoubles() ?? new double[Outputs]);
        var (mean, variance) = (_mean?.ToDoubles(), _variance?.ToDoubles());
        for (var i = 0; i < mean?.Length; i++)
        {
            scale[i] /= Math.Sqrt(variance![i] + epsilon);
            shift[i] -= mean[i] * scale[i];
        }

        return (scale, shift);
    }
}
