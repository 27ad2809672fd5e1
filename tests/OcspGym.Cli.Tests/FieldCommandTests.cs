using System.Text.Json.Nodes;

namespace OcspGym.Cli.Tests;

public sealed class FieldCommandTests : IDisposable
{
    private readonly Tool _tool = new();

    public void Dispose() => _tool.Dispose();

    [Fact]
    public void A_recorded_link_delays_by_whole_steps_and_loses_what_is_empty_or_past_the_patience()
    {
        // In time, late by 1, late by 2, empty, and past the patience.
        File.WriteAllText(_tool.Folder["link.csv"], "time,rtt\n1,24.9\n2,25\n3,60\n4,\n5,100\n");
        var run = _tool
            .Run("run --policy always --devices 4 --steps 1000 --link link.csv:step=25 --patience 3 --trace t.csv --json")
            .Json();

        Assert.Equal((4000, 4, 4), ((int)(double)run["steps"], (int)(double)run["devices"], (int)(double)run["peakProbes"]));
        Assert.Equal(1600, (double)run["lateProbes"], 20.0);
        Assert.Equal(1600, (double)run["lostProbes"], 20.0);
        var trace = File.ReadAllLines(_tool.Folder["t.csv"]);
        Assert.Equal((4001, true), (trace.Length, trace[0].EndsWith(",device,link,delay", StringComparison.Ordinal)));
        var outages = trace.Select(line => line.Split(',')).Where(row => row[8] == "1").CountBy(row => row[^2]).ToDictionary();
        Assert.Equal(1 - ((double)outages["on time"] / outages.Values.Sum()), (double)run["mqe"], 12);
        Assert.Equal((double)outages["late"] / (outages["late"] + outages["on time"]), (double)run["mqeAnswerable"], 12);
    }

    [Fact]
    public void On_measured_round_trips_a_fleet_keeps_its_target_and_certifies_it()
    {
        var run = _tool
            .Run(
                "run --env Taxi-v4:is_rainy=true --policy adaptive --devices 200 --steps 500 --json --link",
                $"{TestData.Shared("links/5g.csv")}:step=25"
            )
            .Json();
        Assert.Equal(0.3, (double)run["mqe"], 0.02);
        Assert.Equal((double)run["mqe"], (double)run["mqeEstimate"], 0.02);
        Assert.InRange((double)run["certified"], (double)run["mqe"], 0.5);
        Assert.Equal(0.13, (double)run["lateProbes"] / (double)run["probes"], 0.04);
    }

    [Fact]
    public void A_comparison_in_the_field_adds_filling_and_its_command_repeats_its_row()
    {
        const string Runs = "--steps 400 --seeds 2";
        _tool
            .Run(
                $"compare --env Ring-v0 --belief last --alpha 0.5 --devices 10 --capacity 8 --link lossy:loss=0.05 --patience 2 {Runs} --out r"
            )
            .Succeeded();
        var results = JsonNode.Parse(File.ReadAllText(_tool.Folder["r/results.json"]));
        var fill = results["arms"].AsArray().Single(arm => (string)arm["policy"] == "adaptive:fill=true");
        var again = _tool.Run($"{((string)fill["command"])["ocsp ".Length..]} {Runs} --json").Json();

        Assert.Empty(results["failures"].AsArray());
        Assert.All(results["arms"].AsArray(), arm => Assert.InRange((double)arm["peakProbes"], 0, 8));
        Assert.Equal(((double)fill["meanReward"], (double)fill["lostProbes"]), ((double)again["meanReward"], (double)again["lostProbes"]));
    }

    [Theory]
    [InlineData("run --policy adaptive:fill=true", "--capacity")]
    [InlineData("compare --env Ring-v0 --devices 3 --policy adaptive:fill=true --out r", "--capacity")]
    [InlineData("run --devices 0", "devices")]
    [InlineData("run --capacity 0", "capacity")]
    [InlineData("run --link lossy:loss=1.5", "loss")]
    [InlineData("run --link nowhere.csv:step=25", "nowhere.csv")]
    public void Bad_conditions_are_refused_by_name(string command, string cause)
    {
        var ended = _tool.Run(command);
        Assert.Equal(2, ended.Status);
        Assert.Contains(cause, ended.Errors);
        Assert.DoesNotContain("   at ", ended.Errors);
    }
}
