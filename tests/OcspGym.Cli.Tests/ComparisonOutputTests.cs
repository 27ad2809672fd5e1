using System.Text.Json.Nodes;

namespace OcspGym.Cli.Tests;

public sealed class ComparisonOutputTests : IDisposable
{
    private const string Compare =
        "compare --env Ring-v0 --tolerance 0.2 --rho 0.2 --policy ocsp:score=regret,eta=decay --policy periodic --alpha 0.3 --steps 20000 --seeds 2 --out r";

    private readonly Tool _tool = new();

    public void Dispose() => _tool.Dispose();

    [Fact]
    public void No_name_or_number_is_split_at_any_width_and_the_recommended_command_repeats_its_row()
    {
        string[] Words(int columns)
        {
            var output = _tool.Exec("env", [$"COLUMNS={columns}", "dotnet", Tool.Ocsp, .. Compare.Split(' ')]).Succeeded().Output;
            var tables = output[..output.IndexOf("Outages and", StringComparison.Ordinal)].Split('\n');
            Assert.All(tables, line => Assert.InRange(line.Length, 0, columns));
            return
            [
                .. tables
                    .SelectMany(line => line.Split(' ', '│'))
                    .Select(word => word.TrimEnd(':'))
                    .Where(word => word.Any(char.IsLetterOrDigit)),
            ];
        }

        TestData.Require(!OperatingSystem.IsWindows(), "there is no env command");
        var whole = Words(200).ToHashSet();
        Assert.Contains("ocsp:score=regret,eta=decay", whole);
        Assert.All([80, 50], columns => Assert.Equal(whole, Words(columns).ToHashSet()));

        var results = JsonNode.Parse(File.ReadAllText(_tool.Folder["r/results.json"]));
        var run = _tool.Run($"{((string)results["statements"][0]["command"])["ocsp ".Length..]} --steps 20000 --seeds 2 --json").Json();
        Assert.Equal((double)results["arms"][0]["meanReward"], (double)run["meanReward"]);
    }

    [Fact]
    public void A_timed_comparison_prints_a_plain_command_that_repeats_it_and_extends_its_folder()
    {
        var output = _tool.Run("compare --env FrozenLake-v1 --minutes 0.05 --out r").Succeeded().Output;
        var plain = output.TrimEnd().Split('\n')[^1]["ocsp ".Length..];
        Assert.DoesNotContain("--minutes", plain);

        _tool.Run(plain.Replace("--out r", "--out again")).Succeeded();
        Assert.Equal(Arms("r"), Arms("again"));
        _tool.Run($"{plain} --policy periodic:every=100").Succeeded();
        Assert.Contains(Arms("r"), arm => arm.StartsWith("periodic every=100 ", StringComparison.Ordinal));

        List<string> Arms(string folder) =>
            [
                .. JsonNode
                    .Parse(File.ReadAllText(_tool.Folder[$"{folder}/results.json"]))["arms"]
                    .AsArray()
                    .Select(arm => $"{arm["policy"]} {arm["setting"]} {arm["meanReward"]}"),
            ];
    }

    [Theory]
    [InlineData("--minutes 0", "--minutes must be above 0")]
    [InlineData("--minutes 1 --shard 1/2", "cannot go with --shard")]
    public void A_time_that_cannot_be_planned_is_bad_input(string flags, string cause)
    {
        var ended = _tool.Run($"compare --env Ring-v0 --out r {flags}");
        Assert.Equal((2, true), (ended.Status, ended.Errors.Contains(cause)));
    }
}
