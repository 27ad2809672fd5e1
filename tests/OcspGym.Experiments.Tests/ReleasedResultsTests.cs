using System.Runtime.Intrinsics;
using System.Text.Json.Nodes;

namespace OcspGym.Experiments.Tests;

/// <summary>Each line of the samples is what <c>ocsp run --json</c> of a release gave, with the options that it was given.</summary>
public class ReleasedResultsTests
{
    private static readonly Dictionary<string, string[]> Recorded = new[] { "0.1.0", "0.2.0" }.ToDictionary(
        release => release,
        release => File.ReadAllLines(Path.Combine(TestData.Root, $"tests/OcspGym.Experiments.Tests/Samples/results-of-{release}.jsonl"))
    );

    // A network's last bits depend on the width of the processor's vectors, so its runs are recorded at each.
    private static readonly int VectorBits =
        Vector512.IsHardwareAccelerated ? 512
        : Vector256.IsHardwareAccelerated ? 256
        : 128;

    public static TheoryData<string, int> Lines =>
        [
            .. from release in Recorded
            from line in release.Value.Index()
            where ((int?)JsonNode.Parse(line.Item)["vectorBits"] ?? VectorBits) == VectorBits
            select (release.Key, line.Index),
        ];

    [Theory]
    [MemberData(nameof(Lines))]
    public void Policies_keep_their_results_to_the_bit(string release, int line)
    {
        var recorded = JsonNode.Parse(Recorded[release][line]);
        var expected = recorded["runs"].AsArray();
        var options = new ScenarioOptions
        {
            Belief = (string)recorded["belief"],
            Ocsp = (double?)recorded["tolerance"] is { } tolerance ? new() { Tolerance = tolerance } : null,
        };
        using var scenario = Scenario.Open(Located(recorded["env"]), Located(recorded["agent"]), options);
        var result = scenario.Arm((string)recorded["policy"]).Run(new() { Steps = (long)recorded["steps"], Seeds = expected.Count });

        foreach (var (theirs, ours) in expected.Zip(JsonNode.Parse(result.ToJson())["runs"].AsArray()))
        {
            Assert.All(
                theirs.AsObject(),
                figure => Assert.Equal((figure.Key, (double)figure.Value), (figure.Key, (double)ours[figure.Key]))
            );
        }
    }

    private static string Located(JsonNode name) =>
        ((string)name).Contains("{data}") ? ((string)name).Replace("{data}", TestData.Shared("")) : (string)name;
}
