using System.Globalization;
using System.Text.Json.Nodes;

namespace OcspGym.Cli.Tests;

public sealed class CommandTests : IDisposable
{
    private readonly Tool _tool = new();

    public void Dispose() => _tool.Dispose();

    [Fact]
    public void Run_gives_the_keys_that_scripts_rely_on()
    {
        var json = _tool
            .Run("run --env Ring-v0 --agent optimal --policy random:rate=0.5 --steps 1e3 --seeds 3 --seed 5000000000 --json")
            .Json()
            .AsObject();
        string[] keys =
        [
            "steps",
            "episodes",
            "probes",
            "probingRate",
            "outages",
            "missed",
            "mqe",
            "meanReward",
            "meanReturn",
            "bound",
            "certified",
            "tolerance",
            "seconds",
        ];
        var runs = json["runs"].AsArray();
        Assert.All(keys, key => Assert.True(json.ContainsKey(key) && runs[0].AsObject().ContainsKey(key), key));
        Assert.All(["meanReturn", "bound", "certified"], key => Assert.Null(json[key]));
        Assert.Equal([5000000000, 5000000001, 5000000002], runs.Select(run => (long)run["seed"]));
        Assert.Equal(runs.Average(run => (double)run["mqe"]), (double)json["mqe"], 12);
    }

    [Fact]
    public void The_trace_replays_the_threshold_exactly()
    {
        var json = _tool.Run("run --env FrozenLake-v1 --steps 5000 --trace trace.csv --json").Json();
        var lines = File.ReadAllLines(_tool.Folder["trace.csv"]);
        Assert.Equal("step,episode,state,candidate,score,threshold,probability,probed,outage,action,reward", lines[0]);

        var (mu, missed) = (0.3, 0);
        foreach (
            var row in lines
                .Skip(1)
                .Select(line => line.Split(',').Select(cell => double.Parse(cell, CultureInfo.InvariantCulture)).ToArray())
        )
        {
            Assert.Equal(mu, row[5]);
            mu -= row[7] * row[8] * 0.005 * (1 - row[6] - 0.3) / row[6];
            missed += row is [.., 0, 1, _, _] ? 1 : 0;
        }

        Assert.Equal((5001, (int)json["missed"]), (lines.Length, missed));
        Assert.Equal(
            ResultFiles.Untimed(json.ToJsonString()),
            ResultFiles.Untimed(_tool.Run("run --env FrozenLake-v1 --steps 5000 --json").Output)
        );
    }

    [Fact]
    public void Sepsis_runs_from_its_files()
    {
        var json = _tool
            .Run(
                "run --tolerance 0.01 --seeds 4 --json --env",
                TestData.Shared("sepsis/dynamics.npz") + ":terminal=713+714+715",
                "--agent",
                TestData.Shared("sepsis/q.npy")
            )
            .Json();
        Assert.Equal(0.30, (double)json["mqe"], 0.02);
        Assert.Equal(0.60, (double)json["probingRate"], 0.03);
        Assert.Equal(0.85, (double)json["meanReturn"], 0.02);
    }

    [Fact]
    public void What_is_trained_can_be_run()
    {
        _tool.Run("train optimal --env FrozenLake8x8-v1 --out agents/q.csv").Succeeded();
        Assert.Equal(
            0.41464,
            _tool
                .Run("values --env FrozenLake8x8-v1 --agent agents/q.csv --state 0 --json")
                .Json()["values"]
                .AsArray()
                .Max(value => (double)value),
            5
        );

        _tool.Run("train q-learning --env Ring-v0 --steps 200000 --out q.npy").Succeeded();
        _tool.Run("train augment --env Ring-v0 --rate 0.4 --out policy.json").Succeeded();
        _tool.Run("train predictor --env Ring-v0 --out belief.json").Succeeded();
        Assert.Equal(0.4, (double)_tool.Run("run --env Ring-v0 --agent q.npy --policy policy.json --json").Json()["probingRate"], 0.01);
        Assert.Equal(
            0.3,
            (double)_tool.Run("run --env Ring-v0 --agent q.npy --belief belief.json --policy planned --json").Json()["mqe"],
            0.02
        );
    }

    [Fact]
    public void Networks_train_and_run_as_agent_policy_and_with_a_learned_belief()
    {
        const string Env = "--env CartPole-v1:force_noise=5";
        Assert.Equal(
            1500,
            (int)_tool.Run($"train dqn {Env} --steps 1500 --hidden 16 --curve curve.csv --out agent.safetensors --json").Json()["steps"]
        );
        _tool.Run($"train augment {Env} --price 0.2 --max-age 3 --steps 1500 --hidden 16 --out policy.safetensors").Succeeded();
        Assert.Equal(4, _tool.Run($"train predictor {Env} --steps 3000 --out belief.json --json").Json()["dimensions"].AsArray().Count);

        var json = _tool
            .Run($"run {Env} --agent agent.safetensors --policy policy.safetensors --belief belief.json:count=4 --steps 2000 --json")
            .Json();
        Assert.InRange((double)json["probingRate"], 1 / 3.0, 1);
        Assert.Contains("Give it as the policy", _tool.Run($"run {Env} --agent policy.safetensors").Errors);
    }

    [Theory]
    [InlineData("sb3_dqn_CartPole-v1.zip")]
    [InlineData("sb3_qrdqn_CartPole-v1.zip")]
    [InlineData("state_dict_cartpole.pth")]
    [InlineData("cartpole_argmax.onnx")]
    public void Values_of_published_agents_are_met(string file)
    {
        var expected = JsonNode.Parse(File.ReadAllText(TestData.Shared("agents/expected.json")))[file][1];
        var json = _tool
            .Run(
                "values --env CartPole-v1 --json --agent",
                TestData.Shared($"agents/{file}"),
                "--state",
                expected["state"].ToJsonString().Trim('[', ']')
            )
            .Json();
        Assert.Equal(
            expected["values"].AsArray().Select(value => (double)value),
            json["values"].AsArray().Select(value => (double)value),
            (a, b) => Math.Abs(a - b) < 1e-3
        );
    }

    [Fact]
    public void Rollout_walks_off_the_cliff_and_list_names_everything()
    {
        var json = _tool.Run("rollout --env CliffWalking-v1 --seed 3 --actions 0,1,2 --json").Json();
        Assert.Equal(
            [(24, -1.0), (25, -1.0), (36, -100.0)],
            json["steps"].AsArray().Select(step => ((int)step["observation"], (double)step["reward"]))
        );
        Assert.Contains("Taxi-v4", _tool.Run("list").Succeeded().Output);
        Assert.Contains("planned", _tool.Run("list --json").Json()["policies"].AsArray().Select(entry => (string)entry["name"]));
    }

    [Fact]
    public void An_environment_of_ones_own_is_checked_and_a_misfit_fails()
    {
        var tank = $"dotnet:{Tool.Built("examples/CompareWrappers", "CompareWrappers")},type=CompareWrappers.Tank";
        Assert.True((bool)_tool.Run("check --steps 2000 --agent q-learning:steps=20000 --json --env", tank).Json()["passed"]);
        _tool.Run("train optimal --env Ring-v0 --out q.npy").Succeeded();
        var misfit = _tool.Run("check --steps 2000 --agent q.npy --env", tank);
        Assert.Equal(1, misfit.Status);
        Assert.Contains("failed", misfit.Output);
    }

    [Theory]
    [InlineData("run --alpha 1.5", "alpha must be")]
    [InlineData("run --alpha 0,3", "--alpha must be a number")]
    [InlineData("run --rho 0.8", "at most 1 - alpha")]
    [InlineData("run --steps 0", "steps must be above 0")]
    [InlineData("run --seeds 2 --trace t.csv", "one seed")]
    [InlineData("run --tolerence 1", "Did you mean '--tolerance'")]
    [InlineData("rnu", "Did you mean 'run'")]
    [InlineData("run --agent q.npy", "--env is missing")]
    [InlineData("run --env Taxi-v3", "'Taxi-v4'")]
    [InlineData("run --env Ring-v0 --agent missing.npy", "no file 'missing.npy'")]
    [InlineData("run --env Ring-v0 --agent \u001b[31m[red]", "'?[31m[red]'")]
    [InlineData("run --env model.csv --trace model.csv", "would overwrite")]
    [InlineData("train optimal --env Ring-v0 --out q.bin", ".npy")]
    [InlineData("compare --env Ring-v0", "--out")]
    [InlineData("compare --env Ring-v0 --out r --alpha 0,3", "with a point")]
    [InlineData("compare --env Ring-v0 --out r --shard 3/2", "does not exist")]
    [InlineData("compare --env Ring-v0 --out r --merge", "no experiment")]
    [InlineData("values --env Ring-v0 --state 30", "0 to 29")]
    public void Bad_input_gets_one_message_and_status_2(string command, string cause)
    {
        var ended = _tool.Run(command + " --json");
        Assert.Equal((2, ""), (ended.Status, ended.Output));
        Assert.Contains(cause, Assert.Single(ended.Errors.Trim().Split('\n')));
        Assert.Empty(Directory.GetFileSystemEntries(_tool.Folder.Path));
    }
}
