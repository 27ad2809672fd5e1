using OcspGym.Models;
using OcspGym.Planning;
using OcspGym.Probing;

namespace OcspGym.Tests.Probing;

public class SnapshotTests
{
    private static readonly (FiniteMdp Model, OcspGym.Agents.Tabular.QTable Agent) Ring = Worlds.SolvedRing(0);
    private static readonly PlanLadder Ladder = PlanLadder.Solve(Ring.Agent, Ring.Model, Worlds.RingOptions);

    private static Ocsp<int> Controller(string kind) =>
        kind switch
        {
            "cached" => Ring.Agent.WithOcsp(Predictors.FromModel(Ring.Model), Worlds.RingOptions),
            "general" => Ring.Agent.Unfixed().WithOcsp(Predictors.FromModel(Ring.Model), Worlds.RingOptions with { DecayingEta = true }),
            "learned" => Ring.Agent.WithOcsp(Predictors.Learned(30, 4, new() { Forgetting = 0.05 }), Worlds.RingOptions),
            "particles" => Ring.Agent.WithOcsp(Predictors.Particles(Ring.Model, 8), Worlds.RingOptions),
            "last" => Ring.Agent.WithOcsp(Predictors.LastState<int>(), Worlds.RingOptions with { Score = ProbeScore.Age }),
            _ => Ring.Agent.WithPlannedOcsp(Ladder, Worlds.RingOptions),
        };

    [Theory]
    [InlineData("cached")]
    [InlineData("general")]
    [InlineData("learned")]
    [InlineData("particles")]
    [InlineData("last")]
    [InlineData("planned")]
    public void A_restored_controller_makes_the_same_decisions(string kind) =>
        AssertRestores(() => Controller(kind), Gym.Make<int>("Ring-v0:max_episode_steps=50"));

    [Fact]
    public void Continuous_particles_are_restored()
    {
        using var env = Gym.Make<FloatVector>("CartPole-v1:force_noise=5");
        var agent = ValueAgent.From<FloatVector>(2, (state, action) => (action - 0.5) * (state[2] + state[3]));
        AssertRestores(() => agent.WithOcsp(env.Predictor(), new() { Tolerance = 0.01 }), env);
    }

    [Theory]
    [InlineData("cached")]
    [InlineData("learned")]
    [InlineData("particles")]
    public void A_stored_version_1_snapshot_opens(string kind)
    {
        var (stored, fresh) = (Controller(kind), Controller(kind));
        fresh.Run(Ring.Model, 200, seed: 3);
        stored.Restore(File.ReadAllText(Path.Combine(TestData.Root, "tests", "OcspGym.Tests", "Samples", $"snapshot-v1-{kind}.json")));

        Assert.Equal(
            (200, fresh.Probes, fresh.Threshold, fresh.Certificate),
            (stored.Steps, stored.Probes, stored.Threshold, stored.Certificate)
        );
        for (var t = 0; t < 100; t++)
        {
            var (expected, actual) = (fresh.Decide(), stored.Decide());
            Assert.Equal(expected.Proposal.Score, actual.Proposal.Score, 9);
            Assert.Equal(
                expected.Probe ? fresh.Observe(t % 30) : fresh.Proceed(),
                expected.Probe ? stored.Observe(t % 30) : stored.Proceed()
            );
        }
    }

    [Theory]
    [InlineData("\"version\":2", "\"version\":4", "Upgrade")]
    [InlineData("\"rho\":0.1", "\"rho\":0.2", "rho = 0.2")]
    [InlineData("\"stateCount\":30", "\"stateCount\":31", "31 states")]
    [InlineData("ocspgym.snapshot", "other", "not a snapshot")]
    [InlineData("}}}", "}", "cut off")]
    public void A_snapshot_that_does_not_fit_is_refused_and_changes_nothing(string from, string to, string cause)
    {
        var (source, target) = (Controller("cached"), Controller("cached"));
        source.Run(Ring.Model, 100);
        target.Run(Ring.Model, 300);
        var before = target.Snapshot();
        Assert.Contains(cause, Assert.Throws<InvalidInputException>(() => target.Restore(source.Snapshot().Replace(from, to))).Message);
        Assert.Equal(before, target.Snapshot());
    }

    [Theory]
    [InlineData("cached")]
    [InlineData("learned")]
    [InlineData("particles")]
    public void A_mutated_snapshot_gives_a_controller_or_our_own_error(string kind)
    {
        var (policy, rng, refused) = (Controller(kind), new Rng(0), 0);
        policy.Run(Ring.Model, 40);
        var text = policy.Snapshot();
        var tokens = System.Text.RegularExpressions.Regex.Matches(text, "\"[^\"]*\"|-?[0-9.E-]+|\\[[^\\[\\]]*\\]|\\{[^{}]*\\}");
        string[] junk = ["null", "-1", "99999", "[]", "{}", "\"x\"", "[null]", "1e999", "true", ""];
        for (var i = 0; i < 1000; i++)
        {
            var token = tokens[rng.NextInt(tokens.Count)];
            try
            {
                policy.Restore(text.Remove(token.Index, token.Length).Insert(token.Index, junk[rng.NextInt(junk.Length)]));
                _ = policy.Decide().Probe ? policy.Observe(1) : policy.Proceed();
            }
            catch (InvalidInputException)
            {
                refused++;
            }
        }

        Assert.InRange(refused, 500, 1000);
    }

    [Fact]
    public void A_snapshot_of_a_learning_predictor_is_not_taken_for_a_models()
    {
        var learned = Controller("learned");
        learned.Run(Ring.Model, 100);
        Assert.Throws<InvalidInputException>(() => Controller("cached").Restore(learned.Snapshot()));
    }

    private static void AssertRestores<TState>(Func<Ocsp<TState>> create, Env<TState, int> env)
    {
        var (unbroken, restarted) = (create(), create());
        unbroken.Reset(5);
        restarted.Reset(5);
        var state = env.Reset(1).Observation;
        for (var t = 0; t < 1500; t++)
        {
            // Between steps, and between a decision and its probe.
            restarted = t % 13 == 0 ? Restart(restarted) : restarted;
            var decision = unbroken.Decide();
            Assert.Equal(decision, restarted.Decide());
            restarted = t % 17 == 0 ? Restart(restarted) : restarted;
            var action = decision.Probe ? unbroken.Observe(state) : unbroken.Proceed();
            Assert.Equal(action, decision.Probe ? restarted.Observe(state) : restarted.Proceed());
            var step = env.Step(action);
            state = step.Done ? env.Reset().Observation : step.Observation;
            if (step.Done)
            {
                unbroken.BeginEpisode();
                restarted.BeginEpisode();
            }
        }

        Assert.Equal(unbroken.Certificate, restarted.Certificate);
        Assert.InRange(unbroken.Probes, 150, 1400);

        Ocsp<TState> Restart(Ocsp<TState> old)
        {
            var fresh = create();
            fresh.Restore(old.Snapshot());
            return fresh;
        }
    }
}
