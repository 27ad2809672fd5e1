namespace OcspGym.Cli.Tests;

public sealed class ImportCommandTests : IDisposable
{
    private readonly Tool _tool = new();

    public void Dispose() => _tool.Dispose();

    [Fact]
    public void Check_names_the_reading_that_the_original_in_Python_has()
    {
        TestData.Require(!OperatingSystem.IsWindows(), "there is no env command");
        TestData.Require(_tool.Exec("/usr/bin/env", "python3", "--version").Status == 0, "python3 is not installed");
        const string Table = "[[[1, 0, 0], [2, 0, 0]], [[0, 0, 3], [0, 0, 4]]]";
        _tool.Folder.Write("q.json", Table);
        _tool.Folder.Write("original.py", $"def q(states): return [{Table}[int(s[1] >= 0)][int(s[0] >= -0.3)] for s in states]\n");
        const string Check = "check --env MountainCar-v0 --steps 400 --against python:original.py:q --json --agent";
        var failed = _tool.Run(Check, "q.json");
        Assert.Equal(1, failed.Status);
        var found = System.Text.Json.Nodes.JsonNode.Parse(failed.Output)["against"];
        Assert.Equal("axes=1+0", (string)Assert.Single(found["matching"].AsArray()));
        Assert.True((bool)_tool.Run(Check, (string)found["agent"]).Json()["passed"]);
        _tool.Run("check --env MountainCar-v0 --steps 400 --agent python:original.py:q").Succeeded();
    }

    [Fact]
    public void Estimate_reads_a_trace_of_vector_states_and_continuous_actions_with_no_environment()
    {
        var actor = TestData.Shared("policies/ppo_Pendulum-v1/Pendulum-v1.zip");
        _tool
            .Run("run --env Pendulum-v1:force_noise=1 --policy always --belief last --steps 600 --trace log.csv --agent", actor)
            .Succeeded();
        var estimate = _tool.Run("estimate --log log.csv --policy periodic:every=2 --json --agent", actor).Json();
        Assert.Equal(0.5, (double)estimate["probingRate"], 0.01);
        Assert.Equal(1, (double)estimate["agreement"]);
        Assert.InRange((double)estimate["mqe"], 0.01, 0.5);
    }
}
