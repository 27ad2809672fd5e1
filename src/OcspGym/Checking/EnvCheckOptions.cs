namespace OcspGym.Checking;

/// <summary>How hard <see cref="EnvChecker"/> looks.</summary>
public sealed record EnvCheckOptions
{
    /// <summary>The random steps of the longest checks, at least 100. More find rarer faults. 20,000 by default; all checks together take up to about four times as many.</summary>
    public long Steps { get; init; } = 20_000;

    /// <summary>The seed for the environment and the actions. 0 by default.</summary>
    public long Seed { get; init; }
}
