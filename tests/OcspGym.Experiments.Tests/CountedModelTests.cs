using System.Text.Json.Nodes;
using OcspGym.Formats;

namespace OcspGym.Experiments.Tests;

/// <summary>A log of an agent's own play, which never reaches the last of its table's states or plays its first action.</summary>
public sealed class CountedModelTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public CountedModelTests()
    {
        _folder.Write("q.json", "[[0, 2, 1], [0, 1, 2], [0, 1, 2], [2, 1, 0]]");
        var log = _folder.Write("log.csv", "state,action,reward,next_state\n0,1,1,1\n1,2,1,2\n2,2,0,0\n0,1,1,2\n");
        ModelFile.Save(TransitionLog.Load(log).ToModel(), Model);
    }

    private string Model => _folder["model.json"];

    private string Table => _folder["q.json"];

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void As_the_environment_it_takes_the_agent_and_says_what_it_cannot_show()
    {
        using var scenario = Scenario.Open(Model, Table);
        Assert.Equal([2, 1, 0], scenario.Values("3"));
        Assert.Contains("'ocsp estimate --log'", Assert.Single(scenario.Warnings), StringComparison.Ordinal);
        Assert.Empty(scenario.CheckAgent(TimeSpan.FromMinutes(5)));
        var results = new Experiment(scenario.Sweep(["adaptive:alpha=0.3", "never"]), new() { Steps = 2000, Seeds = 2 }).Run();
        Assert.StartsWith("No winner can be named. The environment is a model counted", results.Verdict, StringComparison.Ordinal);
    }

    [Fact]
    public void As_the_predictor_it_is_widened_to_the_agent()
    {
        using var setup = (Setup<int, int>)Setup.Resolve(null, Table, new() { Belief = Model });
        var model = setup.CreatePredictor().FixedModel;
        Assert.Equal((4, 3), (model.StateCount, model.ActionCount));
        Assert.Equal([(1, 0.5), (2, 0.5)], model.Transitions(0, 1).ToArray().Select(outcome => (outcome.NextState, outcome.Probability)));
        Assert.Equal(3, Assert.Single(model.Transitions(3, 0).ToArray()).NextState);
        Assert.Contains(setup.Notes, note => note.Contains("cannot foresee what a wrong action does", StringComparison.Ordinal));
    }

    [Fact]
    public void A_file_that_does_not_say_how_it_was_made_is_known_by_its_equal_actions()
    {
        var json = JsonNode.Parse(File.ReadAllText(Model)).AsObject();
        Assert.True(json.Remove("counted"));
        using var scenario = Scenario.Open(_folder.Write("old.json", json.ToJsonString()));
        Assert.Single(scenario.Warnings);
    }

    [Fact]
    public void A_true_model_and_one_counted_from_exploring_play_get_no_warning()
    {
        using var lake = (Scenario<int>)Scenario.Open("FrozenLake-v1");
        using var env = lake.CreateEnv();
        Assert.All([env.Model, PlayedModel.Count(env, lake.Agent, 10_000).Model], model =>
        {
            ModelFile.Save(model, Model);
            using var scenario = Scenario.Open(Model);
            Assert.Empty(scenario.Warnings);
        });
    }

    [Fact]
    public void The_thermostat_of_the_reference_data_is_wrapped_with_the_model_of_its_log()
    {
        var (log, table) = (TestData.Shared("logs/thermostat/log.csv"), TestData.Shared("logs/thermostat/q.npy"));
        ModelFile.Save(TransitionLog.Load(log).ToModel(), Model);
        using var counted = Scenario.Open(Model, table);
        Assert.Contains("100% of the other actions", Assert.Single(counted.Warnings), StringComparison.Ordinal);
        using var real = Scenario.Open(TestData.Shared("logs/thermostat/truth.npz"), table, new() { Belief = Model });
        Assert.Equal(0.5, real.Arm("adaptive").Run(new() { Steps = 100_000, Seeds = 2 }).ProbingRate.Mean, 0.05);
    }
}
