using OcspGym.Probing;

namespace OcspGym.Fleets;

/// <summary>The settings of a fleet, beside its policy's.</summary>
public sealed record FleetOptions
{
    /// <summary>The most probes that a tick may send. First states and unasked ones do not count. 1 or more; no limit by default.</summary>
    public int? Capacity { get; init; }

    /// <inheritdoc cref="ProbingPolicy{TState, TAction}.Patience"/>
    public int Patience { get; init; } = ProbingPolicy<int, int>.DefaultPatience;

    /// <summary>The seed of the fleet's draws. Shards that share a certificate need different ones. By default a random one.</summary>
    public long? Seed { get; init; }
}
