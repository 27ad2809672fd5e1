using System.Text.Json.Nodes;

namespace OcspGym.Probing;

/// <summary>What OCSP's rules can say about themselves.</summary>
internal interface IGuarantee
{
    Target Target { get; }

    Certificate Certificate { get; }

    /// <summary>The certificate for the steps on which a probe would have been answered. On a perfect link those are all.</summary>
    Certificate Answerable => Certificate;

    /// <summary>What a user should know about how the run has gone, with the cure.</summary>
    string? Warning(long steps);

    LossCertificate? Loss(bool isBetweenEpisodes);

    /// <summary>The bound on the MQE after a number of outages, missed ones included.</summary>
    double? Bound(long outages);

    /// <summary>The settings that a snapshot must share.</summary>
    JsonObject Settings();

    void Save(JsonObject progress);
}

/// <summary>One of OCSP's rules, as it runs for one device on a perfect link.</summary>
internal interface IGuaranteedRule : IProbingRule, IGuarantee
{
    /// <summary>The rule as it goes on from here over a link or for a fleet. This one is then left behind.</summary>
    GuaranteedFieldRule InField(LinkWatch link, long steps, long probes);

    /// <summary>A rule with these settings that carries on from a snapshot. This one is left as it is.</summary>
    IGuaranteedRule Restored(JsonNode progress, long steps, long probes, double? pendingProbability);
}
