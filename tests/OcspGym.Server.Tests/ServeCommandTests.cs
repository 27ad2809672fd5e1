using System.Text.Json;
using OcspGym.Formats;

namespace OcspGym.Server.Tests;

public sealed class ServeCommandTests : IDisposable
{
    private readonly Tool _tool = new();

    private string Folder => _tool.Folder.Path;

    public void Dispose() => _tool.Dispose();

    [Fact]
    public void Files_stand_in_for_the_environment_and_are_known_by_their_content()
    {
        const string Flags = "--belief model.json --tolerance 1 --seed 7 --state state --agent";
        Taxis.Agent.Save(_tool.Folder["q.npy"]);
        ModelFile.Save(Taxis.Model, _tool.Folder["model.json"]);
        var taxis = new Taxis(10);
        using (var server = new Served(Folder, Flags, "q.npy"))
        {
            Assert.Matches(@"^http://127\.0\.0\.1:\d+$", server.Url);
            taxis.Drive(server, 20);
            IsRefused(Served.Attempt(Folder, Flags, "q.npy"), "Another server");
            Assert.Equal("", server.Stop().Succeeded().Output);
        }

        File.Move(_tool.Folder["q.npy"], _tool.Folder["moved.npy"]);
        Agents.Tabular.ValueIteration.Solve(Taxis.Model, 0.9).Save(_tool.Folder["q.npy"]);
        IsRefused(Served.Attempt(Folder, Flags, "q.npy"), "agent");
        IsRefused(Served.Attempt(Folder, Flags, "moved.npy", "--policy=adaptive:alpha=0.2"), "policy was");
        IsRefused(Served.Attempt(Folder, Flags, "moved.npy", "--patience=3"), "patience was 16 and is now 3");

        using var again = new Served(Folder, Flags, "moved.npy");
        Assert.Equal(new Taxis(10).Drive(Taxis.Fleet(), 40).Transcript, taxis.Drive(again, 20).Transcript);
    }

    [Fact]
    public void A_model_names_the_states_and_actions_of_a_table_that_lists_them_in_another_order()
    {
        _tool.Folder.Write(
            "model.csv",
            "state,action,next_state,probability\ncold,wait,cold,1\ncold,heat,warm,1\nwarm,wait,cold,1\nwarm,heat,warm,1\n"
        );
        _tool.Folder.Write("q.csv", "state,heat,wait\nwarm,0,5\ncold,5,0\n");
        using var server = new Served(Folder, "--belief model.csv --agent q.csv --tolerance 1 --state state");
        Assert.Equal(200, server.Decide("""{"tick": 0, "begin": {"a": "cold", "b": "warm"}}""").Status);
        Assert.Equal("""{"a":1,"b":0}""", server.Act("""{"tick": 0}""").Json["actions"].ToJsonString());
        Assert.Contains("0 is wait, 1 is heat", server.Status["notes"].ToJsonString());
        IsRefused(Served.Attempt(Folder, "--belief model.csv --agent optimal --tolerance 1 --state other"), "no rewards");
    }

    [Fact]
    public void An_actors_file_gives_the_bounds_of_its_actions()
    {
        using var server = new Served(
            Folder,
            "--tolerance 0.1 --state state --agent",
            TestData.Shared("policies/sac_Pendulum-v1/Pendulum-v1.zip")
        );
        Assert.Equal(200, server.Decide("""{"tick": 0, "begin": {"a": [0.6, 0.8, 0]}}""").Status);

        var expected = _tool.Exec(
            "dotnet",
            Served.Light,
            "values",
            "--env=Pendulum-v1",
            "--state=0.6,0.8,0",
            "--json",
            "--agent",
            TestData.Shared("policies/sac_Pendulum-v1/Pendulum-v1.zip")
        );
        Assert.Equal((double)expected.Json()["action"][0], (double)server.Act("""{"tick": 0}""").Json["actions"]["a"][0], 1e-5);
    }

    [Fact]
    public void An_agent_that_rests_on_a_guess_is_served_with_a_warning()
    {
        using var server = new Served(
            Folder,
            "--env CartPole-v1 --tolerance 1 --state state --agent",
            TestData.Shared("agents/state_dict_cartpole.pth")
        );
        Assert.Contains("activation=relu", Assert.Single(server.Warnings));
        Assert.Contains("warning: ", server.Stop().Succeeded().Errors);
    }

    [Fact]
    public void An_agent_in_Python_is_served_and_its_failure_changes_nothing()
    {
        Programs.Find("python3");
        const string Flags =
            "--states box:size=2 --actions box:size=1,low=-9,high=9 --belief last --tolerance 0.01 --state state --agent python:rule.py:act,kind=actor";
        _tool.Folder.Write("gain.txt", "2");
        _tool.Folder.Write(
            "rule.py",
            "gain = float(open('gain.txt').read())\ndef act(states):\n    return [[gain * float(s[0]) / (float(s[1]) - 77)] for s in states]\n"
        );
        using (var server = new Served(Folder, Flags))
        {
            server.Decide("""{"tick": 0, "begin": {"a": [1, 77]}}""").IsRefusal(500, "ZeroDivisionError");
            Assert.Equal(200, server.Decide("""{"tick": 0, "begin": {"a": [1.5, 78]}}""").Status);
            Assert.Equal([3], server.Act("""{"tick": 0}""").Json["actions"]["a"].Deserialize<double[]>());
            server.Stop().Succeeded();
        }

        // The script is the same, but not what it loads.
        _tool.Folder.Write("gain.txt", "3");
        IsRefused(Served.Attempt(Folder, Flags), "another fleet");
    }

    [Fact]
    public void The_token_comes_from_a_file_and_is_never_written()
    {
        const string Token = "a-token-for-this-test-only";
        _tool.Folder.Write("token", $"{Token}\r\n");
        using var server = new Served(Folder, "--env Ring-v0 --state state --token-file token");
        Assert.Equal(401, server.Get("/v1/status").Status);
        Assert.Equal(200, server.Get("/v1/status", ("Authorization", $"Bearer {Token}")).Status);

        var ended = server.Stop().Succeeded();
        Assert.DoesNotContain(Token, ended.Output + ended.Errors + File.ReadAllText(_tool.Folder["state/fleet.db"]));
    }

    [Theory]
    // There is no such agent, so nothing would listen even if the address were let through.
    [InlineData("--host 0.0.0.0 --agent missing.npy", "needs a token")]
    [InlineData("--env Ring-v0 --policy adaptive:fill=true", "capacity")]
    [InlineData("--env Ring-v0 --capacity 0", "capacity")]
    [InlineData("--states discrete:count=3", "go together")]
    [InlineData("--agent optimal", "--env")]
    public void Bad_flags_are_refused_before_a_folder_is_made(string flags, string cause)
    {
        IsRefused(Served.Attempt(Folder, $"{flags} --state state"), cause);
        Assert.False(Path.Exists(_tool.Folder["state"]));
    }

    [Theory]
    [InlineData("train dqn --env CartPole-v1 --out dqn.safetensors")]
    [InlineData("train augment --env CartPole-v1 --price 0.1 --out augment.safetensors")]
    public void The_light_tool_says_what_to_install_for_libtorch(string command) =>
        IsRefused(_tool.Exec("dotnet", [Served.Light, .. command.Split(' ')]), "dotnet tool install --global OcspGym.Cli ");

    private static void IsRefused(Ended ended, string cause)
    {
        Assert.Contains(cause, ended.Errors);
        Assert.Equal((2, ""), (ended.Status, ended.Output));
    }
}
