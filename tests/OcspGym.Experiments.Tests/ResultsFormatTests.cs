using System.Globalization;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace OcspGym.Experiments.Tests;

public class ResultsFormatTests
{
    private static readonly string Sample = Path.Combine(TestData.Root, "tests", "OcspGym.Experiments.Tests", "Samples", "experiment-v1");

    private static Experiment SampleExperiment() =>
        new(
            Scenario
                .Open("Ring-v0:states=4,max_episode_steps=2", options: new() { Ocsp = new() { Tolerance = 0.1 } })
                .Sweep(["ocsp", "always"], [0.3]),
            new() { Steps = 4, Seeds = 2 }
        );

    [Fact]
    public void Stored_version_1_results_open_whole()
    {
        var stored = File.ReadAllText(Path.Combine(Sample, "results.json"));
        var results = ExperimentResults.Load(Path.Combine(Sample, "results.json"));
        Assert.Equal((2, 4, 1.0), (results.Arms.Count, results.Arms[0].Runs[1].Steps, results.Arms[1].ProbingRate.Mean));
        Assert.All(["arms", "settings", "notes", "episode"], key =>
            Assert.True(JsonNode.DeepEquals(JsonNode.Parse(stored)[key], JsonNode.Parse(results.ToJson())[key]), key)
        );
    }

    [Fact]
    public void A_stored_version_1_folder_merges()
    {
        using var folder = new TempFolder();
        File.Copy(Path.Combine(Sample, "experiment.json"), folder["experiment.json"]);
        File.Copy(
            Directory.GetFiles(Path.Combine(Sample, "runs")).Single(),
            Path.Combine(Directory.CreateDirectory(folder["runs"]).FullName, "stored.log")
        );
        var (merged, stored) = (SampleExperiment().Merge(folder.Path), ExperimentResults.Load(Path.Combine(Sample, "results.json")));
        Assert.Equal(stored.Arms.Select(arm => arm.ToJson()), merged.Arms.Select(arm => arm.ToJson()));
    }

    [Fact]
    public void A_report_is_drawn_again_from_its_results_in_any_locale()
    {
        using var folder = new TempFolder();
        using var scenario = Scenario.Open("FrozenLake-v1");
        new Experiment(scenario.Sweep(["ocsp", "atm"]), new() { Steps = 2000, Seeds = 2 }).Run(folder["first"]);

        var german = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        (german.NumberFormat.NumberDecimalSeparator, german.NumberFormat.NumberGroupSeparator, german.NumberFormat.NegativeSign) = (
            ",",
            ".",
            "−"
        );
        CultureInfo.CurrentCulture = german;
        ExperimentResults.Load(folder["first/results.json"]).Save(folder["second"]);
        Assert.All(Directory.GetFiles(folder["second"]), file =>
            Assert.Equal(File.ReadAllText(folder[$"first/{Path.GetFileName(file)}"]), File.ReadAllText(file))
        );
        Assert.Equal(8, Directory.GetFiles(folder["second"]).Length);
    }

    [Fact]
    public void Mutated_results_open_or_give_our_own_error()
    {
        using var folder = new TempFolder();
        var (text, rng, refused) = (JsonNode.Parse(File.ReadAllText(Path.Combine(Sample, "results.json"))).ToJsonString(), new Rng(0), 0);
        var tokens = Regex.Matches(text, "\"[a-zA-Z]*\"|(?<=:)-?[0-9.E-]+|\\[[^\\[\\]\"]*\\]|\\{[^{}]*\\}");
        string[] junk = ["null", "-1", "0", "[]", "{}", "\"x\"", "[null]", "1e999", "true", ""];
        for (var i = 0; i < 600; i++)
        {
            var token = tokens[rng.NextInt(tokens.Count)];
            var error = Record.Exception(() =>
                ExperimentResults.Load(
                    folder.Write("results.json", text.Remove(token.Index, token.Length).Insert(token.Index, junk[rng.NextInt(junk.Length)]))
                )
            );
            Assert.True(error is null or InvalidInputException, error?.ToString());
            refused += error is null ? 0 : 1;
        }

        Assert.InRange(refused, 200, 599);
        Assert.Contains(
            "version 2",
            Assert
                .Throws<InvalidInputException>(() =>
                    ExperimentResults.Load(folder.Write("new.json", text.Replace("\"version\":1", "\"version\":2")))
                )
                .Message
        );
    }
}
