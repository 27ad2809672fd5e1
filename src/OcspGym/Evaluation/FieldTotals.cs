using OcspGym.Probing;

namespace OcspGym.Evaluation;

/// <summary>What the link and the capacity did in a run.</summary>
public sealed record FieldTotals
{
    /// <summary>The number of devices.</summary>
    public int Devices { get; init; }

    /// <summary>The MQE over the steps on which a probe would have been answered, in time or late.</summary>
    public double MqeAnswerable { get; init; }

    /// <summary>What the fleet itself could certify about that, or null if the policy is not OCSP.</summary>
    public Certificate? AnswerableCertificate { get; init; }

    /// <inheritdoc cref="Fleets.FleetCounts.LostProbes"/>
    public long LostProbes { get; init; }

    /// <inheritdoc cref="Fleets.FleetCounts.LateProbes"/>
    public long LateProbes { get; init; }

    /// <inheritdoc cref="Fleets.FleetCounts.PeakProbes"/>
    public int PeakProbes { get; init; }
}
