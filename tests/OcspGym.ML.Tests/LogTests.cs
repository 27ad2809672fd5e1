using OcspGym.Formats;

namespace OcspGym.ML.Tests;

public class LogTests
{
    [Fact]
    public void Dynamics_are_learned_from_a_CSV_log()
    {
        using var folder = new TempFolder();
        var rows = LearnedDynamicsTests
            .Steps(1_000, (x, action, _) => (0.5 * x) + action)
            .Select(step => FormattableString.Invariant($"{step.State[0]},{step.Action},{step.NextState[0]},{step.NextState[0] > 1.3}\n"));
        var path = folder.Write("log.csv", "x,action,next_x,terminated\n" + string.Concat(rows));

        // begin-snippet: dynamics-from-log
        var dynamics = LearnedDynamics.Train(TransitionLog.Load(path));
        // end-snippet
        var (state, terminated) = dynamics.Step([0.2f], 1, new(0));
        Assert.Equal(1.1, state[0], 1e-5);
        Assert.False(terminated);
        Assert.True(dynamics.Step([0.8f], 1, new(0)).Terminated);
    }

    [Theory]
    [InlineData("FrozenLake-v1")]
    [InlineData("Taxi-v4")]
    public void Saved_counts_open_as_a_model_file(string id)
    {
        using var folder = new TempFolder();
        using var env = Gym.Make<int>(id);
        var counted = CountedDynamics.Train(env, options: new() { Steps = 5_000 });
        counted.Save(folder["counts"]);
        var loaded = ModelFile.LoadDynamics(Spec.Parse(folder["counts"]), env);
        Assert.Equal(counted.Model.Initial, loaded.Initial);
        foreach (
            var (state, action) in Enumerable
                .Range(0, loaded.StateCount * loaded.ActionCount)
                .Select(pair => Math.DivRem(pair, loaded.ActionCount))
        )
        {
            Assert.Equal(counted.Model.Transitions(state, action).ToArray(), loaded.Transitions(state, action).ToArray());
        }

        Assert.Equal(FileKind.Model, FileIdentity.Of(folder["counts"]).Kind);
    }

    [Fact]
    public void A_log_with_names_keeps_them()
    {
        using var folder = new TempFolder();
        var log = TransitionLog.Load(
            folder.Write("log.csv", "state,action,next_state\nwell,wait,ill\nill,treat,well\nwell,wait,well\nwell,wait,well\n")
        );
        CountedDynamics.Train(log).Save(folder["counts.json"]);
        var model = ModelFile.Load(folder["counts.json"]);
        var (well, wait) = (model.StateNames.ToList().IndexOf("well"), model.ActionNames.ToList().IndexOf("wait"));
        Assert.Equal(2.0 / 3, model.Transitions(well, wait).ToArray().Single(outcome => outcome.NextState == well).Probability, 1e-12);
        Assert.Contains("names", Assert.Throws<InvalidInputException>(() => LearnedDynamics.Train(log)).Message);
    }
}
