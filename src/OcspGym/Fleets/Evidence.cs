using System.Globalization;
using System.Text.Json.Nodes;
using OcspGym.Beliefs;
using OcspGym.Probing;

namespace OcspGym.Fleets;

/// <summary>What a fleet's certificates are made from. It adds, so that shards in separate processes have one certificate.</summary>
public sealed class Evidence
{
    private const string Format = "ocspgym.evidence";
    private const int Version = 1;

    private readonly Sums _sums;
    private readonly double _tolerance;
    private readonly string[] _origins;

    internal Evidence(Sums sums, double tolerance, string[] origins) => (_sums, _tolerance, _origins) = (sums, tolerance, origins);

    /// <inheritdoc cref="FleetCounts.Steps"/>
    public long Steps => _sums.Steps;

    /// <inheritdoc cref="FleetCounts.Probes"/>
    public long Probes => _sums.Probes;

    /// <summary>What is proved about the MQE over all steps, whatever the links did.</summary>
    public Certificate Certificate => _sums.Certificate;

    /// <summary>The certificate for the steps on which a probe would have been answered, in time or late.</summary>
    public Certificate AnswerableCertificate => _sums.Answerable;

    /// <summary>What is proved about the value lost. Null unless every shard has such a certificate, with the same largest regret.</summary>
    public LossCertificate? LossCertificate => _sums.Loss;

    /// <summary>The evidence of shards together. They need the same tolerance, floor and delta, and different seeds.</summary>
    /// <exception cref="InvalidInputException">There are none, their settings differ, or one is counted twice.</exception>
    public static Evidence Sum(params IEnumerable<Evidence> shards)
    {
        Evidence[] all = [.. shards];
        Require.That(all.Length > 0, $"There is no evidence to add.");
        foreach (var shard in all)
        {
            Require.That(
                shard.Settings == all[0].Settings,
                $"Shards need the same (tolerance, floor, delta) to share a certificate, but one has {all[0].Settings} and another {shard.Settings}."
            );
        }

        string[] origins = [.. all.SelectMany(shard => shard._origins)];
        Require.That(
            origins.Distinct().Count() == origins.Length,
            $"Two shards have the same seed, or one is counted twice. Their draws are not independent, so their sum would prove nothing."
        );
        return new(all.Select(shard => shard._sums).Aggregate((sum, next) => sum.Plus(next)), all[0]._tolerance, origins);
    }

    /// <summary>Reads what <see cref="ToJson"/> wrote.</summary>
    /// <exception cref="InvalidInputException">The text is damaged, or newer than this library.</exception>
    public static Evidence Parse(string json)
    {
        var root = SnapshotJson.Parse(json, Format, Version, "a fleet's evidence").Root;
        var sums = SumsJson.Read(StateJson.Part(root, "sums"));
        var origins = StateJson.Read<string[]>(root, "origins");
        return new(sums, StateJson.Amount(root, "tolerance"), origins.Length > 0 ? origins : throw StateJson.Damaged("origins"));
    }

    /// <summary>The evidence as versioned JSON. It holds no state and no device's name.</summary>
    public string ToJson() =>
        new JsonObject
        {
            ["format"] = Format,
            ["version"] = Version,
            ["tolerance"] = _tolerance,
            ["origins"] = StateJson.Write(_origins),
            ["sums"] = SumsJson.Write(_sums),
        }.ToJsonString();

    /// <summary>Tells fleets apart by their seed. It is hashed, since whoever knew the seed could foresee the draws.</summary>
    internal static string OriginOf(long seed) =>
        Convert.ToHexStringLower(
            System.Security.Cryptography.SHA256.HashData(System.Text.Encoding.ASCII.GetBytes(seed.ToString(CultureInfo.InvariantCulture)))[
                ..12
            ]
        );

    private (double Tolerance, double Floor, double Delta) Settings => (_tolerance, _sums.Floor, _sums.Delta);
}
