using System.Text.Json.Nodes;
using OcspGym.Beliefs;

namespace OcspGym.Probing;

/// <summary>The snapshot format of the guaranteed policies, as docs/formats.md describes it.</summary>
internal static class Snapshots
{
    private const string Format = "ocspgym.snapshot";
    private const int Version = 3;

    public static string Take<TState, TAction>(ProbingPolicy<TState, TAction> policy)
    {
        var steering = policy.Steering!;
        var progress = new JsonObject { ["steps"] = policy.Steps, ["probes"] = policy.Probes };
        steering.Guarantee!.Save(progress);
        progress["atEpisodeStart"] = policy.AtEpisodeStart;
        progress["pending"] = policy.Pending is { } pending ? Write(pending, steering.Risk) : null;
        progress["random"] = StateJson.Write(policy.Rng);
        if (steering is FieldSteering<TState, TAction> field)
        {
            progress["link"] = field.SaveLink();
        }

        return new JsonObject
        {
            ["format"] = Format,
            // The oldest version that can hold it, so that going back to an older library is possible where it is safe.
            ["version"] = progress.ContainsKey("link") || progress.ContainsKey("meanRegret") ? Version : 2,
            ["settings"] = Settings(steering),
            ["progress"] = progress,
            ["belief"] = steering.Guide.Save(),
        }.ToJsonString();
    }

    /// <summary>Restores a policy, with another steering if it has one for the snapshot's score.</summary>
    public static void Restore<TState, TAction>(
        ProbingPolicy<TState, TAction> policy,
        string snapshot,
        Func<JsonObject, PerfectSteering<TState, TAction>?>? forOldDefaults = null
    )
    {
        var root = Parse(snapshot);
        var perfect = forOldDefaults?.Invoke(root["settings"] as JsonObject ?? []) ?? policy.FirstSteering!;
        SnapshotJson.RequireSettings(root, Settings(perfect), "controller");
        var progress = StateJson.Part(root, "progress");
        var steps = StateJson.Read<long>(progress, "steps");
        var probes = StateJson.Read<long>(progress, "probes");
        var atEpisodeStart = StateJson.Read<bool>(progress, "atEpisodeStart");
        var rng = StateJson.Read<Rng>(progress, "random");
        Require.That(progress.ContainsKey("pending"), $"The snapshot has no 'pending'. It is damaged.");
        var pending = progress["pending"] is null ? (Decision<TAction>?)null : Read<TAction>(StateJson.Part(progress, "pending"));
        var pendingFits = pending is not { } decision || atEpisodeStart || policy.Judge.Allows(decision.Proposal.Candidate);
        Require.That(pendingFits && steps >= probes, $"The snapshot is damaged: its counters contradict each other.");
        var field = progress["link"] is null ? null : FieldSteering<TState, TAction>.Restored(policy, perfect, progress, steps, probes);
        var rule = field is null
            ? ((IGuaranteedRule)perfect.Guarantee!).Restored(progress, steps, probes, pending?.Proposal.Probability)
            : null;
        var risk = (progress["pending"] as JsonObject)?["risk"] is { } saved ? RiskJson.Read(saved) : default;

        // The last call that can fail.
        RestoreBelief(perfect.Guide, StateJson.Part(root, "belief"), hasSeenState: steps > 0 && !atEpisodeStart);
        if (rule is not null)
        {
            perfect.Adopt(rule);
        }

        policy.Steering = (Steering<TState, TAction>?)field ?? perfect;
        policy.Steering.Risk = risk;
        policy.Steps = steps;
        policy.Probes = probes;
        policy.AtEpisodeStart = atEpisodeStart;
        policy.Pending =
            atEpisodeStart && pending is { } first ? new(true, first.Proposal with { Candidate = policy.Judge.None }) : pending;
        policy.Rng = rng;
    }

    private static void RestoreBelief<TState, TAction>(Guide<TState, TAction> guide, JsonObject saved, bool hasSeenState)
    {
        var before = hasSeenState && typeof(TState) == typeof(FloatVector) ? guide.Save() : null;
        guide.Restore(saved);
        if (before is not null && StateSize.IsUnseen(guide.Parts.Predictor.Belief))
        {
            guide.Restore(before);
            throw Require.Error($"The snapshot is damaged: its belief is empty in the middle of an episode.");
        }
    }

    private static JsonObject Write<TAction>(Decision<TAction> decision, Risk risk) =>
        new()
        {
            ["probe"] = decision.Probe,
            ["proposal"] = new JsonObject
            {
                ["candidate"] = StateJson.Write(decision.Proposal.Candidate),
                ["probability"] = decision.Proposal.Probability,
                ["score"] = decision.Proposal.Score,
                ["threshold"] = decision.Proposal.Threshold,
            },
            ["risk"] = RiskJson.Write(risk),
        };

    private static Decision<TAction> Read<TAction>(JsonObject decision)
    {
        var proposal = StateJson.Part(decision, "proposal");
        return new(
            StateJson.Read<bool>(decision, "probe"),
            new(
                StateJson.Read<TAction>(proposal, "candidate"),
                StateJson.Read<double>(proposal, "probability"),
                StateJson.Read<double>(proposal, "score"),
                StateJson.Read<double>(proposal, "threshold")
            )
        );
    }

    private static JsonObject Parse(string snapshot)
    {
        var (root, version) = SnapshotJson.Parse(snapshot, Format, Version, "a snapshot of an OCSP controller");

        // Version 1 knew only the paper's rule, which does not learn from a pending step's risk.
        if (version == 1)
        {
            StateJson.Part(root, "settings")["rule"] = "ocsp";
        }

        return root;
    }

    private static JsonObject Settings<TState, TAction>(Steering<TState, TAction> steering) =>
        SnapshotJson.Settings(steering.Guarantee!.Settings(), steering.Guide.Parts);
}
