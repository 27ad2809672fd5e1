using System.Text.Json;
using System.Text.Json.Nodes;
using OcspGym.Formats;
using static OcspGym.Experiments.JsonText;

namespace OcspGym.Experiments;

/// <summary>The format of results.json. Means, intervals and the comparison are written for readers, and worked out afresh on loading.</summary>
internal static class ResultsJson
{
    private const string Format = "ocspgym.results";
    private const int Version = 2;

    public static JsonObject Write(ExperimentResults results) =>
        new()
        {
            ["format"] = Format,
            ["version"] = Version,
            ["title"] = results.Title,
            ["verdict"] = results.Verdict,
            ["statements"] = WriteList(results.Statements),
            ["settings"] = WriteMap(results.Settings),
            ["mainAlpha"] = results.MainAlpha,
            ["notes"] = WriteList(results.Notes),
            ["agentWarnings"] = WriteList(results.AgentWarnings),
            ["doubts"] = WriteList(results.Doubts),
            ["leftOut"] = WriteList(results.LeftOut),
            ["comparison"] = results.Comparison is not { } comparison
                ? null
                : new JsonObject
                {
                    ["reference"] = comparison.Reference.Label,
                    ["perEpisode"] = comparison.PerEpisode,
                    ["verdict"] = comparison.Verdict,
                    ["caveat"] = comparison.Caveat,
                    ["standings"] = WriteList(comparison.Standings),
                    ["leastRates"] = WriteList(comparison.LeastRates),
                },
            ["findings"] = WriteList(results.Findings),
            ["failures"] = WriteList(results.Failures),
            ["arms"] = new JsonArray([.. results.Arms.Select(WriteArm)]),
            ["ends"] = new JsonArray([.. results.Ends.Select(WriteArm)]),
            ["episode"] = WriteList(results.Episode),
        };

    public static ExperimentResults Load(string path) => OwnJson.Load(path, Format, Version, json => new ExperimentResults
    {
        Title = Read<string>(json["title"]),
        Settings = ReadMap(json["settings"]),
        MainAlpha = Read<double>(json["mainAlpha"]),
        ReferenceLabel = (string?)json["comparison"]?["reference"],
        Notes = ReadList<string>(json["notes"]),
        AgentWarnings = json["agentWarnings"] is { } warnings ? ReadList<string>(warnings) : [],
        Doubts = json["doubts"] is { } doubts ? ReadList<string>(doubts) : [],
        LeftOut = json["leftOut"] is { } leftOut ? ReadList<Statement>(leftOut) : [],
        Ends = json["ends"] is { } ends ? [.. Items(ends).Select(ReadArm)] : [],
        Findings = ReadList<Finding>(json["findings"]),
        Failures = ReadList<RunFailure>(json["failures"]),
        Arms = [.. Items(json["arms"]).Select(ReadArm)],
        Episode = ReadList<Frame>(json["episode"]),
    });

    private static JsonObject WriteArm(ArmResult arm)
    {
        var json = RunJson.WriteSummary(arm);
        json["supporting"] = arm.IsSupporting;
        json["meaning"] = arm.Meaning;
        json["command"] = arm.Command;
        json["retrains"] = arm.Retrains;
        json["starved"] = arm.IsStarved;
        json["halfWidths"] = new JsonObject
        {
            ["probingRate"] = arm.ProbingRate.HalfWidth,
            ["mqe"] = arm.Mqe.HalfWidth,
            ["meanReward"] = arm.MeanReward.HalfWidth,
            ["meanReturn"] = arm.MeanReturn?.HalfWidth,
            ["lostValue"] = arm.LostValue?.HalfWidth,
            ["lostValuePerEpisode"] = arm.LostValuePerEpisode?.HalfWidth,
        };
        json["curve"] = WriteList(arm.Curve);
        return json;
    }

    private static ArmResult ReadArm(JsonNode? json) =>
        Items(json?["runs"]) is { Count: > 0 } runs
            ? new(
                Read<string>(json!["policy"]),
                Read<string>(json["setting"]),
                [.. runs.Select(run => RunJson.Read(run))],
                ReadList<CurvePoint>(json["curve"])
            )
            {
                IsSupporting = Read<bool>(json["supporting"]),
                Meaning = (string?)json["meaning"],
                Command = (string?)json["command"],
                Retrains = (bool?)json["retrains"] ?? false,
                IsStarved = (bool?)json["starved"] ?? false,
                StuckShare = (double?)json["stuckShare"],
                Seconds = Read<double>(json["seconds"]),
            }
            : throw new JsonException("An arm has no runs.");
}
