namespace OcspGym.Formats;

/// <summary>The running mean and variance that a library saves of its states. Each library's names show its formula.</summary>
internal static class Moments
{
    /// <summary>The scaling, and whose it is. Null if the names are no known library's.</summary>
    /// <param name="name">What holds them.</param>
    /// <param name="parts">Its arrays and numbers by name.</param>
    public static (InputScaling Scaling, string Library)? OfLibrary(string name, DataMap parts) =>
        Read(parts, "_mean", "_std", std => std + 0.01) is { } empirical && parts["_var"] is not null ? (empirical, "rsl_rl")
        : Read(parts, "running_mean", "running_variance", variance => Math.Sqrt(variance) + 1e-8, clip: 5) is { } standard
        && parts["current_count"] is not null
            ? (standard, "skrl")
        : Read(parts, "running_mean", "running_var", variance => Math.Sqrt(variance + 1e-5), clip: 5) is { } running
        && name.EndsWith("running_mean_std", StringComparison.Ordinal)
        && parts["count"] is not null
            ? (running, "rl_games")
        : parts.Names.Contains("clip_max")
        && Data.Number(parts["eps"]) is { } epsilon
        && Read(parts, "mean", "var", variance => Math.Sqrt(variance + epsilon), Data.Number(parts["clip_max"])) is { } clipped
            ? (clipped, "Tianshou")
        : null;

    /// <summary>A mean with a variance or a deviation, as Gymnasium's NormalizeObservation applies them. Null without those.</summary>
    public static InputScaling? OfPlain(DataMap parts) =>
        Read(parts, "mean", "var", variance => Math.Sqrt(variance + 1e-8)) ?? Read(parts, "mean", "std", std => std);

    private static InputScaling? Read(DataMap parts, string mean, string spread, Func<double, double> divisor, double? clip = null)
    {
        if (!Data.IsArray(parts[mean]) || !Data.IsArray(parts[spread]))
        {
            return null;
        }

        var means = Data.ToArray(parts[mean], mean).ToDoubles();
        var deviations = Array.ConvertAll(Data.ToArray(parts[spread], spread).ToDoubles(), value => divisor(value));
        return means.Length == deviations.Length && means.All(double.IsFinite) && deviations.All(value => value is > 0 and < 1e300)
            ? new(means, deviations, clip > 0 ? clip.Value : double.PositiveInfinity)
            : null;
    }
}
