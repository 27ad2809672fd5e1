using System.Text.Json.Nodes;

namespace OcspGym.Tests.Probing;

/// <summary>Each line of the sample is a snapshot that 0.2.0 took under its default score, and what it went on to decide.</summary>
public class ReleasedSnapshotTests
{
    private static readonly Dictionary<string, JsonNode> Recorded = File.ReadLines(
            Path.Combine(TestData.Root, "tests/OcspGym.Tests/Samples/snapshots-of-0.2.0.jsonl")
        )
        .Select(line => JsonNode.Parse(line))
        .ToDictionary(line => (string)line["name"]);

    public static TheoryData<string> Names => [.. Recorded.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void A_released_snapshot_goes_on_as_it_did_then(string name) =>
        Assert.Equal((string)Recorded[name]["sequel"], ReleasedControllers.Play(name, Recorded[name]["snapshot"].ToJsonString()).Sequel);
}
