using OcspGym.Evaluation;
using OcspGym.Probing;

namespace OcspGym.Python.Tests;

public sealed class SharedProcessTests : IDisposable
{
    private readonly List<Env<FloatVector, int>> _envs = [];

    public void Dispose() => _envs.ForEach(env => env.Dispose());

    [Theory]
    [InlineData("own", 1)]
    [InlineData("global", 3)]
    [InlineData("class", 3)]
    public void Runs_in_step_have_the_results_that_each_has_alone(string source, int processes)
    {
        var envs = Make($"source={source}", 3);
        Assert.Equal(processes, envs.Select(env => env.Reset(0).Info["process"]).Distinct().Count());

        var options = new EvaluationOptions<FloatVector, int> { CurvePoints = 7 };
        var together = Evaluator.EvaluateTogether([.. envs.Select((env, i) => (env.WithProbing(), Policy(), 5L + i))], 300, options);
        var single = Make($"source={source}", 1)[0];
        foreach (var run in together)
        {
            var alone = single.WithProbing().Evaluate(Policy(), 300, run.Seed, options);
            Assert.Equal(alone.Curve, run.Curve);
            Assert.Equal(alone with { Seconds = 0, Curve = null }, run with { Seconds = 0, Curve = null });
        }

        Assert.Equal(3, together.DistinctBy(run => run.MeanReward).Count());
    }

    [Fact]
    public void The_first_step_plays_all_that_were_announced()
    {
        var envs = Make("share_process=true", 4);
        envs.ForEach(env => env.Reset(0));
        envs[..3].ForEach(env => env.Announce(1));
        var first = envs[0].Step(1);
        Assert.Equal("3", envs[3].RenderText());
        Assert.All(envs[1..], env => Assert.Equal(first.Observation, env.Step(1).Observation));
        Assert.Equal("4", envs[3].RenderText());

        envs[0].Announce(0);
        Assert.Throws<InvalidOperationException>(() => envs[0].Step(1));
    }

    [Fact]
    public void A_fleet_steps_its_devices_together_with_the_results_of_separate_processes()
    {
        RunResult Run(bool shares)
        {
            var waiting = new Queue<Env<FloatVector, int>>(Make($"share_process={shares}", 3));
            return new Deployment { Devices = 3 }.Evaluate(waiting.Dequeue, Policy, 100, 0) with { Seconds = 0 };
        }

        Assert.Equal(Run(shares: false), Run(shares: true));

        var envs = Make("share_process=true", 3);
        var seen = new List<string>();
        var spied = new Queue<Env<FloatVector, int>>(envs.Select(env => new Spy(env, seen)));
        new Deployment { Devices = 3 }.Evaluate(spied.Dequeue, Policy, 1, 0);
        Assert.Equal(["3", "3", "3"], seen);
    }

    [Fact]
    public void An_exception_is_its_own_copys()
    {
        var envs = Make("breaks=1,share_process=true", 3);
        foreach (var (seed, env) in envs.Index())
        {
            env.Reset(seed);
            env.Announce(0);
        }

        envs[0].Step(0);
        Assert.Contains("this one broke", Assert.Throws<EnvFailedException>(() => envs[1].Step(0)).Message);
        envs[1].Dispose();
        envs[2].Step(0);
        envs[2].Step(0);
    }

    [Fact]
    public void The_timeout_is_for_one_step_however_many_are_announced()
    {
        var envs = Make("pause=0.3,timeout=2,share_process=true", 8);
        envs.ForEach(env => env.Reset(0));
        envs.ForEach(env => env.Announce(0));
        Assert.Single(envs.Select(env => env.Step(0).Observation).Distinct());
    }

    private static ProbingPolicy<FloatVector, int> Policy() =>
        new Homing().WithAdaptiveOcsp(Predictors.LastState<FloatVector>(), new AdaptiveOptions { Tolerance = 0.2 });

    private List<Env<FloatVector, int>> Make(string options, int count)
    {
        var envs = PythonEnv
            .MakeMany(Spec.Parse(Samples.Spec($"Walk,{options}", "Envs/crowd.py")), count)
            .Cast<Env<FloatVector, int>>()
            .ToList();
        _envs.AddRange(envs);
        return envs;
    }

    private sealed class Homing : IValueAgent<FloatVector>
    {
        public int ActionCount => 2;

        public void GetValues(FloatVector state, Span<double> values) => (values[0], values[1]) = (state[0], -state[0]);
    }

    private sealed class Spy(Env<FloatVector, int> inner, List<string> seen) : Wrappers.Wrapper<FloatVector, int>(inner)
    {
        protected override bool KeepsDynamics => true;

        public override StepResult<FloatVector> Step(int action)
        {
            var step = Inner.Step(action);
            seen.Add(Inner.RenderText());
            return step;
        }
    }
}
