using System.Globalization;
using System.Text.Json.Nodes;

namespace OcspGym.Experiments.Tests;

/// <summary>The reference data's files that record more than their weights. ONNX needs native code, so its cases are among its own tests.</summary>
public sealed class ImportCaseTests : IDisposable
{
    private static readonly Dictionary<string, string> Refusals = new()
    {
        ["rl_actor.h5f:squash=clip,critic=rl_critic.h5f"] = "critic_inputs=action+state",
        ["sb3_policy_save_extractor.pth"] = "features extractor",
        ["optimal:gamma=0.9"] = "never calculated",
        ["xlsxwriter-uncalculated.xlsx"] = "never calculated",
    };

    private readonly TempFolder _folder = new();

    private static IEnumerable<JsonNode> Cases =>
        JsonNode
            .Parse(File.ReadAllText(Named("expected.json")))
            .AsArray()
            .Where(item => !((string)item["agent"]).Contains(".onnx", StringComparison.Ordinal));

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void Every_file_gives_the_right_outputs_or_names_the_cause() => Assert.All(Cases.Where(item => item["finds"] is null), item =>
        {
            if (Refusals.TryGetValue((string)item["agent"], out var cause))
            {
                Assert.True((bool)item["orRefusal"]);
                Assert.Contains(cause, Assert.Throws<InvalidInputException>(() => Check(item, "")).Message, StringComparison.Ordinal);
            }
            else
            {
                Check(item, "");
            }
        });

    [Fact]
    public void The_option_that_a_refusal_names_gives_the_right_critic() =>
        Check(
            Cases.Single(item => ((string)item["agent"]).StartsWith("rl_actor", StringComparison.Ordinal)),
            ",critic_inputs=action+state"
        );

    [Fact]
    public void One_sample_finds_the_reading_that_a_file_cannot_show()
    {
        var hidden = Cases.Where(item => item["finds"] is not null).ToList();
        Assert.NotEmpty(hidden);
        Assert.All(hidden, item =>
        {
            var action = ((double)item["action"][0]).ToString(CultureInfo.InvariantCulture);
            var samples = _folder.Write("samples.csv", $"state_0,state_1,state_2,output_0\n{item["state"]},{action}\n");
            var found = Verification.Run((string)item["env"], Named((string)item["agent"]), samples);
            Assert.Equal((string)item["finds"], Assert.Single(found.Matching));
        });
    }

    private static void Check(JsonNode item, string options)
    {
        static bool IsClose(double right, double read) => Math.Abs(right - read) < 1e-4;
        using var scenario = Scenario.Open(Named((string)item["env"]), Named((string)item["agent"]) + options);
        var acted = scenario.Act((string)item["state"]);
        var outputs = acted?.Action.Select(part => (double)part) ?? scenario.Values((string)item["state"]);
        Assert.Equal((item["values"] ?? item["action"]).AsArray().Select(number => (double)number), outputs, IsClose);
        if (item.AsObject().ContainsKey("value"))
        {
            Assert.Equal((double?)item["value"], acted.Value.Value, (right, read) =>
                right == read || IsClose(right ?? double.NaN, read ?? double.NaN)
            );
        }

        Assert.Matches((string)item["needsNote"] ?? "", string.Join('\n', scenario.Notes));
    }

    private static string Named(string text) => text.Split(':')[0].Contains('.') ? Path.Combine(TestData.Shared("imports"), text) : text;
}
