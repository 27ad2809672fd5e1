using OcspGym.Checking;
using OcspGym.Spaces;

namespace OcspGym.Python.Tests;

public class PythonEnvTests
{
    [Fact]
    public void A_registered_id_keeps_the_contract_and_gives_its_verified_model()
    {
        var id = Samples.Spec("Coin-v0");

        // begin-snippet: python-make
        using var env = PythonEnv.Make<int>(id, log: Console.Error);
        // end-snippet

        Assert.Equal(
            ["simulator"],
            EnvChecker.Check(env, new() { Steps = 300 }).Where(check => check.Status != CheckStatus.Passed).Select(check => check.Name)
        );
        Assert.Equal((77, 0.5, "a coin é"), (env.MaxEpisodeSteps, env.Model.Transitions(0, 1)[1].Probability, env.RenderText()));
    }

    [Fact]
    public void A_table_that_disagrees_with_the_steps_is_withheld_and_fails_the_check()
    {
        using var env = Make("Coin,chance=0.6");
        Assert.Null(env.Model);
        Assert.Contains("disagrees", env.NoModelReason);
        Assert.Equal("model", EnvChecker.Check(env, new() { Steps = 6000 }).Single(check => check.Status == CheckStatus.Failed).Name);
    }

    [Fact]
    public void An_unknown_wrapper_withholds_the_table()
    {
        using var env = Make("Wrapped");
        Assert.Null(env.Model);
        Assert.Contains("wrapper Wrapped", env.NoModelReason);
    }

    [Fact]
    public void Options_seeds_and_infos_pass_with_their_types()
    {
        using var env =
            (Env<DictValue, IntVector>)
                Make("Echo,g=-5,e=1e+3,on=True,no=none,map=8x8,desc=SF+HG,r=1+0.5,one=SG+,text='7',name=é,timeout=20,max_episode_steps=4");
        var info = env.Reset(long.MaxValue, new Dictionary<string, object> { ["low"] = new[] { 0.5 } }).Info;
        Assert.Equal(
            "({'g': -5, 'e': 1000.0, 'on': True, 'no': None, 'map': '8x8', 'desc': ['SF', 'HG'], 'r': [1, 0.5], 'one': ['SG'], 'text': '7', 'name': 'é'}, 9223372036854775807, {'low': [0.5]})",
            info["given"]
        );
        Assert.Equal(["given", "nested"], info.Keys);
        Assert.Equal(1L << 40, ((IReadOnlyDictionary<string, object>)info["nested"])["n"]);
    }

    [Fact]
    public void Compound_spaces_and_values_arrive_exactly()
    {
        using var env = Make("Echo,max_episode_steps=1");
        var box = new Box([float.NegativeInfinity, 0, 0, 0], [1, 1, 1, float.PositiveInfinity], 2, 2);
        Assert.Equal(
            new DictSpace(("z", box), ("a", new TupleSpace(new Discrete(2, -1), new MultiBinary(2), new MultiDiscrete([2, 3])))),
            env.ObservationSpace
        );
        var step = Rollout.Play(env, [5]).Steps[0];
        Assert.Equal(
            ("""{"a":[-1,[1,0],[1,2]],"z":[["-Infinity",0.1],[0.5,1E+30]]}""", 0.1, true),
            (step.Observation.ToJsonString(), step.Reward, step.Truncated)
        );
    }

    [Theory]
    [InlineData("Nope-v0", "no id Nope-v0")]
    [InlineData("Nope", "no class or function Nope")]
    [InlineData("Coin,chanse=1", "chanse")]
    [InlineData("Continuous", "discrete actions")]
    [InlineData("Coin,timeout=0", "timeout must be above 0")]
    [InlineData("Coin,python=no-such-python", "'no-such-python' was not found")]
    [InlineData("Coin,python=false", "does not work as Python")]
    public void What_cannot_be_made_is_bad_input(string spec, string cause) =>
        Assert.Contains(cause, Assert.Throws<InvalidInputException>(() => Make(spec)).Message);

    [Theory]
    [InlineData("python:no_such_module:Env-v0", "No module named 'no_such_module'")]
    [InlineData("python:no_such_file.py:Env", "no file no_such_file.py")]
    public void A_missing_module_is_bad_input(string spec, string cause)
    {
        Samples.Spec("");
        Assert.Contains(cause, Assert.Throws<InvalidInputException>(() => PythonEnv.Make(Spec.Parse(spec))).Message);
    }

    private static Env Make(string spec) => PythonEnv.Make(Spec.Parse(Samples.Spec(spec)));
}
