using System.Text.Json;
using System.Text.Json.Nodes;
using OcspGym.Evaluation;
using OcspGym.Probing;

namespace OcspGym.Experiments;

/// <summary>A run as JSON. Scripts rely on these keys, in the tool's output, the results and the journal alike.</summary>
internal static class RunJson
{
    /// <summary>The figures that are averaged over seeds, in the order of the columns of results.csv.</summary>
    public static readonly (string Key, Func<RunResult, double?> Value)[] Figures =
    [
        ("steps", run => run.Steps),
        ("episodes", run => run.Episodes),
        ("probes", run => run.Probes),
        ("probingRate", run => run.ProbingRate),
        ("outages", run => run.Outages),
        ("missed", run => run.Missed),
        ("mqe", run => run.Mqe),
        ("meanReward", run => run.MeanReward),
        ("meanReturn", run => run.MeanReturn),
        ("bound", run => run.Bound),
        ("certified", run => run.Certificate?.MqeAtMost),
        ("mqeEstimate", run => run.Certificate?.MqeEstimate),
        ("blankSteps", run => run.BlankSteps),
        ("alpha", run => run.Alpha),
        ("delta", run => run.Certificate?.Delta),
        ("tolerance", run => run.Tolerance),
        ("seconds", run => run.Seconds),
    ];

    public static JsonObject Write(RunResult run)
    {
        var json = new JsonObject { ["seed"] = run.Seed };
        foreach (var (key, value) in Figures)
        {
            json[key] = value(run);
        }

        return json;
    }

    public static JsonObject WriteSummary(ArmResult arm)
    {
        var json = new JsonObject { ["policy"] = arm.Policy, ["setting"] = arm.Setting };
        foreach (var (key, value) in Figures)
        {
            // A setting is the same in every run, and a mean would round it.
            json[key] =
                arm.Runs.All(run => value(run) == value(arm.Runs[0])) ? value(arm.Runs[0])
                : arm.Runs.Any(run => value(run) is null) ? null
                : arm.Runs.Average(value);
        }

        json["seconds"] = arm.Seconds;
        json["warnings"] = new JsonArray([.. arm.Warnings.Select(warning => (JsonNode)warning)]);
        json["runs"] = new JsonArray([.. arm.Runs.Select(Write)]);
        return json;
    }

    public static RunResult Read(JsonNode? json) =>
        new(ReadTotals(json))
        {
            Seed = Need<long>(json, "seed"),
            Tolerance = Need<double>(json, "tolerance"),
            Alpha = (double?)json!["alpha"],
            BlankSteps = Need<long>(json, "blankSteps"),
            Seconds = Need<double>(json, "seconds"),
        };

    /// <summary>A curve as rows without keys, since it is most of a journal's size.</summary>
    public static JsonArray WriteCurve(IEnumerable<RunTotals> curve) =>
        new([
            .. curve.Select(at => new JsonArray(
                at.Steps,
                at.Episodes,
                at.Probes,
                at.Outages,
                at.Missed,
                at.MeanReward,
                at.MeanReturn,
                at.Bound,
                at.Certificate?.MqeAtMost,
                at.Certificate?.MqeEstimate,
                at.Certificate?.Delta
            )),
        ]);

    public static List<RunTotals> ReadCurve(JsonNode? curve)
    {
        string[] keys =
        [
            "steps",
            "episodes",
            "probes",
            "outages",
            "missed",
            "meanReward",
            "meanReturn",
            "bound",
            "certified",
            "mqeEstimate",
            "delta",
        ];
        return
        [
            .. (curve?.AsArray() ?? []).Select(row =>
                ReadTotals(new JsonObject(keys.Zip(row?.AsArray() ?? [], (key, value) => KeyValuePair.Create(key, value?.DeepClone()))))
            ),
        ];
    }

    private static RunTotals ReadTotals(JsonNode? json)
    {
        var (steps, outages, missed) = (Need<long>(json, "steps"), Need<long>(json, "outages"), Need<long>(json, "missed"));
        return new()
        {
            Steps = steps > 0 ? steps : throw new JsonException("A run has no steps."),
            Episodes = Need<long>(json, "episodes"),
            Probes = Need<long>(json, "probes"),
            Outages = outages,
            Missed = missed,
            MeanReward = Need<double>(json, "meanReward"),
            MeanReturn = (double?)json!["meanReturn"],
            Bound = (double?)json["bound"],
            Certificate = (double?)json["certified"] is { } limit
                ? new Certificate(limit, Need<double>(json, "mqeEstimate"), outages - missed, Need<double>(json, "delta"))
                : null,
        };
    }

    private static T Need<T>(JsonNode? json, string key) => (json?[key] ?? throw new JsonException($"A run has no '{key}'.")).GetValue<T>();
}
