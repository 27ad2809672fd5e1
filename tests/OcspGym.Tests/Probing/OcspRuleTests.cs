using OcspGym.Agents.Tabular;
using OcspGym.Environments;
using OcspGym.Formats;
using OcspGym.Models;
using OcspGym.Probing;

namespace OcspGym.Tests.Probing;

public class OcspRuleTests
{
    [Theory]
    [InlineData("a")]
    [InlineData("b")]
    [InlineData("c")]
    public void The_rings_match_an_independent_implementation(string name)
    {
        var (model, agent, expected, ring) = Worlds.ReferenceRing(name);
        foreach (var row in expected["ocsp"].AsArray())
        {
            var policy = agent.WithOcsp(
                Predictors.FromModel(ring.ToModel((double)row["beliefSigma2"])),
                Worlds.RingOptions with
                {
                    Alpha = (double)row["alpha"],
                }
            );
            var (mqe, rate, reward) = policy.Mean(model, seeds: 40);
            Assert.Equal((double)row["mqe"], mqe, 0.01);
            Assert.Equal((double)row["probingRate"], rate, 0.01);
            Assert.Equal(1, reward / (double)row["meanReward"], 0.01);
        }

        foreach (var row in expected["random"].AsArray())
        {
            var (_, rate, reward) = agent
                .WithRandomProbing(Predictors.FromModel(model), (double)row["probingRate"], 0.1)
                .Mean(model, seeds: 10);
            Assert.Equal((double)row["probingRate"], rate, 0.005);
            Assert.Equal(1, reward / (double)row["meanReward"], 0.01);
        }
    }

    [Fact]
    public void Sepsis_matches_its_reference_figures()
    {
        var model = ModelFile.Load(TestData.Shared("sepsis/dynamics.npz") + ":terminal=713+714+715");
        var agent = QTable.Load(TestData.Shared("sepsis/q.npy"));
        foreach (var (alpha, rate) in new[] { (0.1, 0.80), (0.3, 0.60), (0.5, 0.44) })
        {
            var policy = agent.WithOcsp(Predictors.FromModel(model), new() { Tolerance = 0.01, Alpha = alpha });
            var mean = policy.Mean(model, seeds: 4);
            Assert.True(policy.IsCached);
            Assert.Equal(alpha, mean.Mqe, 0.02);
            Assert.Equal(rate, mean.Rate, 0.03);
        }

        var solved = ValueIteration.Solve(model, gamma: 1);
        Assert.All(Enumerable.Range(0, 713), state =>
            Assert.Equal(agent[state].ToArray(), solved[state].ToArray(), (a, b) => Math.Abs(a - b) < 1e-6)
        );
    }

    [Theory]
    [InlineData(0, false)]
    [InlineData(0.1, false)]
    [InlineData(0.1, true)]
    public void Every_step_follows_the_rule_as_written_out_densely(double ending, bool decay)
    {
        var model = Worlds.Random(5, states: 6, actions: 3, ending);
        var q = ValueIteration.Solve(model);
        var trace = q.WithOcsp(Predictors.FromModel(model), new() { Tolerance = 0.2, DecayingEta = decay }).Trace(new MdpEnv(model), 5000);
        double Regret(int state, int action) => q[state].ToArray().Max() - q[state][action];

        var (belief, mu, episode, seen) = (new double[6], 0.3, -1L, 0);
        foreach (var step in trace)
        {
            var (probe, (candidate, p, score, threshold)) = step.Decision;
            Assert.Equal(mu, threshold, 12);
            if (step.Episode == episode)
            {
                Assert.Equal(Enumerable.Range(0, 3).MinBy(a => belief.Select((b, s) => b * Regret(s, a)).Sum()), candidate);
                Assert.Equal(belief.Where((_, s) => Regret(s, candidate) > 0.2).Sum(), score, 12);
                Assert.Equal(score >= threshold ? 1 : 0.1, p);
            }

            Assert.Equal(step.Episode == episode && Regret(step.State, candidate) > 0.2, step.Outage);
            Assert.True(probe || (p < 1 && step.Episode == episode));
            Assert.Equal(probe ? q.BestAction(step.State) : candidate, step.Action);
            mu -= probe && step.Outage ? (decay ? 0.3 * Math.Sqrt(0.1) * Math.Pow(seen++ + 30, -0.6) : 0.005) * (1 - p - 0.3) / p : 0;

            var next = new double[6];
            for (var s = 0; s < 6; s++)
            {
                foreach (var outcome in model.Transitions(s, step.Action))
                {
                    next[outcome.NextState] += outcome.Terminated
                        ? 0
                        : outcome.Probability * (probe ? (s == step.State ? 1 : 0) : belief[s]);
                }
            }

            (belief, episode) = ([.. next.Select(b => b / next.Sum())], step.Episode);
        }

        Assert.InRange(trace.Count(step => step.Outage), 200, 4000);
        Assert.Equal(ending > 0, episode > 50);
    }

    [Fact]
    public void Ties_go_to_the_lowest_action_and_shifts_change_nothing()
    {
        var agent = new QTable(
            new double[,]
            {
                { -9, -1001, -1000 },
                { -9, -8, -9 },
            }
        );
        var tied = new QTable(
            new double[,]
            {
                { -2000, -1000, -1001 },
                { -1009, -1001, -1000 },
            }
        );
        Assert.Equal(0, Second(agent).Proposal.Candidate);
        Assert.Equal(new Proposal(1, 1, 0.5, 0.3), Second(tied).Proposal);
    }

    [Fact]
    public void A_forbidden_action_is_never_played()
    {
        const double No = double.NegativeInfinity;
        var model = new FiniteMdpBuilder(2, 2);
        for (var i = 0; i < 8; i++)
        {
            model.Add(i & 1, (i >> 1) & 1, i >> 2, 0.5);
        }

        var agent = new QTable(
            new[,]
            {
                { 0, No },
                { No, 0 },
            }
        );
        var policy = agent.WithOcsp(Predictors.FromModel(model.Build()), new() { Tolerance = 0.1, Eta = 0.1 });
        var trace = policy.Trace(new MdpEnv(model.Build()), 2000);
        Assert.All(trace, step => Assert.Equal(step.State, step.Action));
        Assert.InRange(policy.Threshold, 1, 1.03);
    }

    [Theory]
    [InlineData(1, 0.1, 0.005, 0.3, "alpha")]
    [InlineData(-0.1, 0.1, 0.005, 0.3, "alpha")]
    [InlineData(double.NaN, 0.1, 0.005, 0.3, "alpha")]
    [InlineData(0.3, 0, 0.005, 0.3, "rho")]
    [InlineData(0.3, 0.71, 0.005, 0.3, "rho")]
    [InlineData(0.3, 0.1, 0, 0.3, "eta")]
    [InlineData(0.3, 0.1, 0.005, 1.01, "mu")]
    public void Parameters_out_of_range_are_named(double alpha, double rho, double eta, double mu, string name) =>
        Assert.StartsWith(
            name,
            Assert
                .Throws<InvalidInputException>(() =>
                    Worlds.Matching.WithOcsp(
                        Predictors.LastState<int>(),
                        new()
                        {
                            Tolerance = 0,
                            Alpha = alpha,
                            Rho = rho,
                            Eta = eta,
                            Mu = mu,
                        }
                    )
                )
                .Message
        );

    [Theory]
    [InlineData(0.9, 0.1)]
    [InlineData(0, 1)]
    public void The_edge_of_the_range_is_allowed(double alpha, double rho)
    {
        var (model, agent) = Worlds.SolvedRing(0);
        var run = agent.WithOcsp(Predictors.FromModel(model), Worlds.RingOptions with { Alpha = alpha, Rho = rho }).Run(model, 100_000);
        Assert.Equal(alpha, run.Mqe, 0.02);
        Assert.InRange(run.Certificate.Value.MqeAtMost, run.Mqe, alpha + 0.02);
    }

    private static Decision Second(QTable agent)
    {
        var policy = agent.WithOcsp(new ScriptedPredictor(() => 0.5), new() { Tolerance = 0.5 });
        policy.Decide();
        policy.Observe(0);
        return policy.Decide();
    }
}
