using System.Reflection;
using System.Runtime.CompilerServices;
using OcspGym.Agents.Tabular;
using OcspGym.Formats;
using OcspGym.Spaces;

namespace OcspGym.Experiments.Tests;

public sealed class StageTests : IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly Env<int, int> _ring = Gym.Make<int>("Ring-v0");

    public void Dispose()
    {
        _folder.Dispose();
        _ring.Dispose();
    }

    [Fact]
    public void The_environments_stage_makes_new_ones_like_its_sample()
    {
        var env = EnvStage.Open(new EnvSource("Ring-v0:sigma2=2"), _ring);
        var made = env.CreateMany(2).Append(env.Create()).ToList();
        Assert.Equal(4, made.Append(env.Sample).Distinct().Count());
        Assert.All(made, one =>
            Assert.Equal(Gym.Make("Ring-v0:sigma2=2").Model.Transitions(3, 1).ToArray(), one.Model.Transitions(3, 1).ToArray())
        );
    }

    [Fact]
    public void The_policys_stage_gives_a_whole_arm_and_leaves_the_planning_for_later()
    {
        using var task = (Scenario<int>)Scenario.Open("Ring-v0");
        var spec = Spec.Parse("planned:alpha=0.2,max_age=4");
        var arm = PolicyStage.Open(task, Catalog.Policy(spec), spec, _ => { });
        Assert.Equal(("planned:max_age=4 (alpha=0.2)", 0.2, true), (arm.Label, arm.Card.DialValue, arm.Card.Registration.IsGuaranteed));
        Assert.ThrowsAny<OperationCanceledException>(() => arm.Prepare(null, new(canceled: true)));
    }

    [Fact]
    public void Experiments_sees_the_internals_of_no_other_package()
    {
        var ours = typeof(Scenario).Assembly;
        var used = ours.GetReferencedAssemblies()
            .Where(name => name.Name.StartsWith("OcspGym", StringComparison.Ordinal))
            .Select(Assembly.Load)
            .ToList();
        Assert.Contains(typeof(ModelFile).Assembly, used);
        Assert.DoesNotContain(
            ours.GetName().Name,
            used.SelectMany(other => other.GetCustomAttributes<InternalsVisibleToAttribute>()).Select(friend => friend.AssemblyName)
        );
    }

    [Fact]
    public void The_agents_stage_returns_the_agent_with_what_it_assumed()
    {
        var agent = AgentStage.Open(Spec.Parse("optimal:gamma=0.5"), _ring, new());
        Assert.Equal(ValueIteration.Solve(_ring.Model, 0.5).Values(7), agent.Instance.Values(7));
        Assert.Equal(["The agent is optimal at gamma 0.5."], agent.Notes);
    }

    [Fact]
    public void The_tolerances_stage_gives_a_tenth_of_the_gap()
    {
        var agent = new ResolvedValueAgent<int>(ValueAgent.From<int>(4, (_, action) => action), _ring);
        var measured = ToleranceStage.Measure(agent, _ring, new() { Tolerance = 9, Alpha = 0.2 });
        Assert.Equal((0.3, 0.2), (measured.Options.Tolerance, measured.Options.Alpha));
    }

    [Fact]
    public void The_predictors_stage_neither_trains_the_agent_nor_changes_the_scenario()
    {
        using var task = (Scenario<int>)Scenario.Open("Ring-v0", "no-such-agent.npy", new() { Belief = "model:sigma2=2" });
        var predictor = PredictorStage.Open(task);
        Assert.Equal(Gym.Make("Ring-v0:sigma2=2").Model.Transitions(3, 1).ToArray(), predictor.Model.Transitions(3, 1).ToArray());
        Assert.NotSame(predictor.Create(), predictor.Create());
    }

    [Fact]
    public void A_fingerprint_follows_the_agents_values_unless_its_file_answers_for_them()
    {
        string Take(double scale, bool fromFile) =>
            FingerprintStage.Take(_ring, new ResolvedValueAgent<int>(ValueAgent.From<int>(4, (_, a) => scale * a), _ring), fromFile);
        Assert.Equal(Take(1, false), Take(1, false));
        Assert.NotEqual(Take(1, false), Take(2, false));
        Assert.Equal(Take(1, true), Take(2, true));
    }

    [Fact]
    public void Files_alone_give_a_policy_that_decides_as_with_the_environment()
    {
        ValueIteration.Solve(_ring.Model).Save(_folder["q.npy"]);
        ModelFile.Save(_ring.Model, _folder["model.json"]);
        var options = new ScenarioOptions { Belief = _folder["model.json"] };
        using var alone = (Setup<int, int>)Setup.Resolve(null, _folder["q.npy"], options);
        using var scenario = Scenario.Open(_folder["model.json"], _folder["q.npy"], options);
        var policy = alone.ResolvePolicy("adaptive:alpha=0.2");
        using var env = new EnvSource(_folder["model.json"]).Create() as Env<int, int>;
        var (ours, theirs) = (
            env.WithProbing().Evaluate(policy.Create(), 2000, seed: 0),
            scenario.Arm("adaptive:alpha=0.2").Run(new() { Steps = 2000, Seeds = 1 }).Runs[0]
        );

        Assert.Equal((30, 4), (((Discrete)alone.States).Count, ((Discrete)alone.Actions).Count));
        Assert.Equal("adaptive (alpha=0.2)", policy.Label);
        Assert.Equal((theirs.Tolerance, theirs.Probes, theirs.MeanReward), (ours.Tolerance, ours.Probes, ours.MeanReward));
    }

    [Fact]
    public void An_identity_knows_files_by_their_content()
    {
        IReadOnlyDictionary<string, string> Identity(string name, double gamma)
        {
            ValueIteration.Solve(_ring.Model, gamma).Save(_folder[name]);
            using var setup = Setup.Resolve(
                null,
                _folder[name],
                new()
                {
                    Belief = "last",
                    Ocsp = new() { Tolerance = 0.1 },
                }
            );
            return setup.Identity;
        }

        Assert.Equal(Identity("a.npy", 0.9), Identity("b.npy", 0.9));
        Assert.NotEqual(Identity("a.npy", 0.9), Identity("a.npy", 0.8));
    }

    [Theory]
    [InlineData("optimal", null, "Give --env")]
    [InlineData("q.npy", "last", "Give --tolerance")]
    [InlineData("q.npy", "fitted", "no environment to play in")]
    public void What_needs_an_environment_says_so(string agent, string belief, string cure)
    {
        ValueIteration.Solve(_ring.Model).Save(_folder["q.npy"]);
        var error = Assert.Throws<InvalidInputException>(() =>
            Setup.Resolve(null, agent.Contains('.') ? _folder[agent] : agent, new() { Belief = belief })
        );
        Assert.Contains(cure, error.Message);
    }
}
