using System.Text.Json;
using System.Text.Json.Nodes;
using OcspGym.Formats;

namespace OcspGym.Experiments;

/// <summary>The format of results.json. Means, intervals and the comparison are written for readers, and worked out afresh on loading.</summary>
internal static class ResultsJson
{
    private const string Format = "ocspgym.results";
    private const int Version = 1;

    public static JsonObject Write(ExperimentResults results) =>
        new()
        {
            ["format"] = Format,
            ["version"] = Version,
            ["title"] = results.Title,
            ["settings"] = JsonText.Write(results.Settings),
            ["mainAlpha"] = results.MainAlpha,
            ["notes"] = JsonText.Write(results.Notes),
            ["comparison"] = results.Comparison is not { } comparison
                ? null
                : new JsonObject
                {
                    ["reference"] = comparison.Reference.Label,
                    ["perEpisode"] = comparison.PerEpisode,
                    ["verdict"] = comparison.Verdict,
                    ["standings"] = JsonText.Write(comparison.Standings),
                },
            ["findings"] = JsonText.Write(results.Findings),
            ["failures"] = JsonText.Write(results.Failures),
            ["arms"] = new JsonArray([.. results.Arms.Select(WriteArm)]),
            ["episode"] = JsonText.Write(results.Episode),
        };

    public static ExperimentResults Load(string path) => OwnJson.Load(path, Format, Version, json => new ExperimentResults
    {
        Title = JsonText.Read<string>(json["title"]),
        Settings = JsonText.Read<OrderedDictionary<string, string>>(json["settings"]),
        MainAlpha = JsonText.Read<double>(json["mainAlpha"]),
        Notes = ReadList<string>(json["notes"]),
        Findings = ReadList<Finding>(json["findings"]),
        Failures = ReadList<RunFailure>(json["failures"]),
        Arms = [.. Items(json["arms"]).Select(ReadArm)],
        Episode = ReadList<Frame>(json["episode"]),
    });

    private static JsonObject WriteArm(ArmResult arm)
    {
        var json = RunJson.WriteSummary(arm);
        json["supporting"] = arm.IsSupporting;
        json["halfWidths"] = new JsonObject
        {
            ["probingRate"] = arm.ProbingRate.HalfWidth,
            ["mqe"] = arm.Mqe.HalfWidth,
            ["meanReward"] = arm.MeanReward.HalfWidth,
            ["meanReturn"] = arm.MeanReturn?.HalfWidth,
        };
        json["curve"] = JsonText.Write(arm.Curve);
        return json;
    }

    private static ArmResult ReadArm(JsonNode? json) =>
        Items(json?["runs"]) is { Count: > 0 } runs
            ? new(
                JsonText.Read<string>(json!["policy"]),
                JsonText.Read<string>(json["setting"]),
                [.. runs.Select(RunJson.Read)],
                ReadList<CurvePoint>(json["curve"])
            )
            {
                IsSupporting = JsonText.Read<bool>(json["supporting"]),
                Seconds = JsonText.Read<double>(json["seconds"]),
            }
            : throw new JsonException("An arm has no runs.");

    private static JsonArray Items(JsonNode? node) => node as JsonArray ?? throw new JsonException("A list is missing.");

    private static List<T> ReadList<T>(JsonNode? node) => [.. Items(node).Select(JsonText.Read<T>)];
}
