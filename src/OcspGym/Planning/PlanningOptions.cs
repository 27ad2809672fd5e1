namespace OcspGym.Planning;

/// <summary>Settings of the search over blind action sequences, which planned OCSP and augment-and-train share.</summary>
public sealed record PlanningOptions
{
    /// <summary>The discount, from 0 to 1. By default the model's.</summary>
    public double? Gamma { get; init; }

    /// <summary>The most steps from one probe to the next, from 1 to 1024. By default 16 for planned OCSP; 8 for augment-and-train, or more if its target rate needs it.</summary>
    public int? MaxAge { get; init; }

    /// <summary>The most sequences kept at each length. By default it follows the model's size, and augment-and-train is exact on small ones.</summary>
    public int? Beam { get; init; }

    internal int BeamOr(int fallback)
    {
        Require.Positive(Beam ?? fallback, "The beam");
        return Beam ?? fallback;
    }
}
