namespace OcspGym.Cli.Tests;

public sealed class LongWorkTests : IDisposable
{
    private const string Sweep = "compare --env Ring-v0 --belief learned --policy ocsp --policy random --steps 20000 --seeds 4 --threads 1";

    private static readonly Lazy<string> Unbroken = new(() =>
    {
        using var tool = new Tool();
        tool.Run($"{Sweep} --out results").Succeeded();
        return ResultFiles.InFolder(tool.Folder["results"]);
    });

    private readonly Tool _tool = new();

    public void Dispose() => _tool.Dispose();

    [Theory]
    [InlineData("KILL", 137)]
    [InlineData("TERM", 130)]
    public void After_a_signal_the_same_command_gives_the_unbroken_results(string signal, int status)
    {
        TestData.Require(!OperatingSystem.IsWindows(), "there are no signals");
        var process = _tool.Start($"{Sweep} --out results");
        Tool.WaitUntil(
            () =>
                Directory.Exists(_tool.Folder["results/runs"])
                && new DirectoryInfo(_tool.Folder["results/runs"]).GetFiles().Any(file => file.Length > 0),
            "a first run"
        );
        _tool.Exec("sh", "-c", $"kill -{signal} {process.Id}").Succeeded();
        Assert.Equal(status, Tool.Finish(process).Status);
        Assert.False(File.Exists(_tool.Folder["results/results.json"]));

        _tool.Run($"{Sweep} --out results").Succeeded();
        Assert.Equal(Unbroken.Value, ResultFiles.InFolder(_tool.Folder["results"]));
    }

    [Fact]
    public void Work_that_would_take_days_says_so_while_it_runs()
    {
        using var process = _tool.Start("compare --env Ring-v0 --policy ocsp --steps 1e13 --threads 1 --out results");
        try
        {
            var remarks = Enumerable.Range(0, 5).Select(_ => process.StandardError.ReadLine());
            Assert.Contains(remarks, line => line.Contains("days. --minutes 5 would plan it"));
        }
        finally
        {
            process.Kill();
            process.WaitForExit();
        }
    }

    [Fact]
    public void Shards_that_run_at_once_merge_to_the_unbroken_results()
    {
        var shards = Enumerable.Range(1, 3).Select(i => _tool.Start($"{Sweep} --out results --shard {i}/3")).ToList();
        shards.ForEach(shard => Tool.Finish(shard).Succeeded());
        _tool.Run($"{Sweep} --out results --merge").Succeeded();
        Assert.Equal(Unbroken.Value, ResultFiles.InFolder(_tool.Folder["results"]));
    }

    [Fact]
    public void Slurm_gives_the_unbroken_results_also_after_a_task_is_cancelled()
    {
        // Only on a cluster that was started for the tests, so that nobody's real one gets jobs.
        TestData.Require(
            Environment.GetEnvironmentVariable("OCSPGYM_TEST_SLURM") == "1",
            "there is no Slurm for the tests; .ci/run starts one"
        );
        const string Folder = "it's 100% $(touch hit) `touch hit`";
        var first = _tool.Run($"{Sweep} --slurm 3%2 --sbatch=--hold --sbatch=--time=10 --json --out", Folder).Json();
        var (array, merge) = ((string)first["arrayJob"], (string)first["mergeJob"]);
        Assert.Equal("10:00", _tool.Exec("squeue", "-h", "-j", merge, "-o", "%l").Output.Trim());
        Assert.Contains("ArrayTaskThrottle=2", _tool.Exec("scontrol", "show", "job", array).Output);
        Assert.DoesNotContain("ArrayJobId", _tool.Exec("scontrol", "show", "job", merge).Succeeded().Output);
        _tool.Exec("scancel", $"{array}_1").Succeeded();
        _tool.Exec("scontrol", "release", $"{array}_0,{array}_2,{merge}").Succeeded();
        WaitFor(merge);
        Assert.Contains("It has not been run.", File.ReadAllText(_tool.Folder[$"{Folder}/slurm/merge-{merge}.out"]));

        var second = _tool.Run($"{Sweep} --slurm 3 --json --out", Folder).Json();
        Assert.Equal("[1]", second["shards"].ToJsonString());
        WaitFor((string)second["mergeJob"]);
        Assert.Equal(Unbroken.Value, ResultFiles.InFolder(_tool.Folder[Folder]));
        Assert.Single(Directory.GetFileSystemEntries(_tool.Folder.Path));

        var refused = _tool.Run($"{Sweep} --slurm 3 --sbatch=--partition=nowhere --out other");
        Assert.True(refused.Status == 2 && refused.Errors.Contains("partition", StringComparison.OrdinalIgnoreCase), refused.Errors);
    }

    private void WaitFor(string job) =>
        Tool.WaitUntil(() => !_tool.Exec("squeue", "-h", "-o", "%A").Succeeded().Output.Split('\n').Contains(job), $"job {job}");
}
