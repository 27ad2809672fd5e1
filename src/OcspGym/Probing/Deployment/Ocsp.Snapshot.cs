using System.Text.Json;
using System.Text.Json.Nodes;
using OcspGym.Beliefs;

namespace OcspGym.Probing;

public sealed partial class Ocsp<TState>
{
    private const string SnapshotFormat = "ocspgym.snapshot";
    private const int SnapshotVersion = 1;

    /// <summary>
    /// Threshold, counters, belief, learned counts, random state and any pending decision, as versioned JSON.
    /// The agent and the model are not part of it.
    /// </summary>
    public string Snapshot() =>
        new JsonObject
        {
            ["format"] = SnapshotFormat,
            ["version"] = SnapshotVersion,
            ["settings"] = Settings(),
            ["progress"] = StateJson.Write(
                new Progress(Steps, Probes, Rule.Mu, Rule.Observed, Rule.Explored, AtEpisodeStart, Pending, Rng)
            ),
            ["belief"] = Guide.Save(),
        }.ToJsonString();

    /// <summary>Carries on from a snapshot of a controller with the same agent, predictor and options, to the same decisions.</summary>
    /// <exception cref="InvalidInputException">The snapshot is damaged, newer than this library or from other settings. Nothing has changed.</exception>
    public void Restore(string snapshot)
    {
        var root = Parse(snapshot);
        foreach (var (name, ours) in Settings())
        {
            var theirs = (root["settings"] as JsonObject)?[name];
            Require.That(
                JsonNode.DeepEquals(theirs, ours),
                $"The snapshot was taken with {name} = {theirs}, but this controller has {ours}. Its counters would certify nothing here: use the same settings, or start afresh."
            );
        }

        var progress = StateJson.Read<Progress>(root, "progress");
        var pendingFits =
            progress.Pending?.Proposal is not { } proposal
            || progress.AtEpisodeStart
            || ((uint)proposal.Candidate < (uint)Agent.ActionCount && (proposal.Probability == 1 || proposal.Probability == Options.Rho));
        var countsFit =
            progress.Explored >= 0
            && progress.Observed >= progress.Explored
            && progress.Probes >= progress.Observed
            && progress.Steps >= progress.Probes;
        Require.That(
            pendingFits && countsFit && double.IsFinite(progress.Threshold) && root["belief"] is not null,
            $"The snapshot is damaged: its counters contradict each other."
        );
        Guide.Restore(root["belief"]!);
        (Steps, Probes, Rule.Mu, Rule.Observed, Rule.Explored, AtEpisodeStart, Pending, Rng) = progress;
    }

    private static JsonNode Parse(string snapshot)
    {
        JsonNode? root;
        try
        {
            root = JsonNode.Parse(snapshot.TrimStart('\uFEFF'), documentOptions: new() { AllowDuplicateProperties = false });
        }
        catch (JsonException error)
        {
            throw new InvalidInputException($"The snapshot is cut off or damaged: {error.Message}", error);
        }

        Require.That(root is JsonObject && root["format"]?.ToString() == SnapshotFormat, $"This is not a snapshot of an OCSP controller.");
        var version = StateJson.Read<int>(root, "version");
        Require.That(
            version == SnapshotVersion,
            $"The snapshot has version {version}, but this OcspGym reads version {SnapshotVersion}. Upgrade OcspGym."
        );
        return root;
    }

    private JsonObject Settings() =>
        new()
        {
            ["tolerance"] = Tolerance,
            ["alpha"] = Options.Alpha,
            ["rho"] = Options.Rho,
            ["eta"] = Options.DecayingEta ? "decay" : Options.Eta,
            ["score"] = Guide.Plans is null ? Options.Score.Name : "planned",
            ["actions"] = Agent.ActionCount,
        };

    private sealed record Progress(
        long Steps,
        long Probes,
        double Threshold,
        long Observed,
        long Explored,
        bool AtEpisodeStart,
        Decision? Pending,
        Rng Random
    );
}
