using OcspGym.Models;

namespace OcspGym.Formats.Tests;

public class SavedModelTests
{
    [Fact]
    public void The_stored_version_1_model_opens_and_a_newer_one_is_refused()
    {
        using var folder = new TempFolder();
        var sample = Path.Combine(TestData.Root, "tests", "OcspGym.Formats.Tests", "Samples", "v1-model.json");
        var model = ModelFile.Load(sample);
        Assert.Equal((FileKind.Model, 0.5, "worn"), (FileIdentity.Of(sample).Kind, model.DefaultGamma, model.StateNames[1]));
        Assert.Equal([new(0, 0.75, 2), new(1, 0.25, 1)], model.Transitions(0, 0).ToArray());
        Assert.Equal([new(1, 1, -1, Terminated: true)], model.Transitions(1, 0).ToArray());

        var newer = folder.Write("newer.json", File.ReadAllText(sample).Replace("\"version\":1", "\"version\":2"));
        Assert.Contains("version 2", Assert.Throws<InvalidInputException>(() => ModelFile.Load(newer)).Message);
    }

    [Theory]
    [InlineData("Ring-v0")]
    [InlineData("FrozenLake-v1")]
    [InlineData("CliffWalkingSlippery-v1")]
    public void A_saved_model_loads_back_the_same(string id)
    {
        using var folder = new TempFolder();
        using var env = Gym.Make(id);
        ModelFile.Save(env.Model, folder["model.json"]);
        var loaded = ModelFile.Load(folder["model.json"]);
        static IEnumerable<Transition> All(FiniteMdp model) =>
            Enumerable
                .Range(0, model.StateCount * model.ActionCount)
                .SelectMany(row => model.Transitions(row / model.ActionCount, row % model.ActionCount).ToArray());

        Assert.Equal(All(env.Model), All(loaded));
        Assert.Equal(env.Model.Initial.ToArray(), loaded.Initial.ToArray());
        Assert.Equal((env.Model.DefaultGamma, env.Model.ActionNames?[1]), (loaded.DefaultGamma, loaded.ActionNames?[1]));
    }
}
