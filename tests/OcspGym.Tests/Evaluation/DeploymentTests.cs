using OcspGym.Agents.Tabular;
using OcspGym.Environments;
using OcspGym.Evaluation;
using OcspGym.Links;
using OcspGym.Models;
using OcspGym.Probing;

namespace OcspGym.Tests.Evaluation;

public class DeploymentTests
{
    private const string Rainy = "Taxi-v4:is_rainy=true";
    private static readonly FiniteMdp Model = Gym.Make<int>(Rainy).Model;
    private static readonly QTable Agent = ValueIteration.Solve(Model, 0.99);
    private static readonly double Tolerance = Agent.AutoTolerance(Gym.Make<int>(Rainy));

    [Fact]
    public void A_lossy_link_has_the_shares_and_the_bursts_asked_for()
    {
        var fates = Link.Lossy(loss: 0.2, burst: 10, late: 0.25, delay: 4).Fates(new(0)).Take(400_000).ToList();
        var answered = fates.Where(fate => fate != Fate.Lost).ToList();
        var bursts = fates.Zip(fates.Skip(1)).Count(pair => pair.First != Fate.Lost && pair.Second == Fate.Lost);

        Assert.Equal(0.8, answered.Count / 400_000.0, 0.01);
        Assert.Equal(10, (400_000.0 - answered.Count) / bursts, 0.4);
        Assert.Equal(0.25 * 2.5, answered.Average(fate => fate.Delay), 0.01);
        Assert.Equal(0.1, Link.Lossy(loss: 0.5, push: 0.1).Fates(new(0)).Take(100_000).Average(fate => fate.IsPushed ? 1 : 0), 0.005);
        Assert.Throws<InvalidInputException>(() => Link.Lossy(loss: 0.9, burst: 2));
    }

    [Fact]
    public void A_recorded_link_counts_whole_steps_in_any_unit() =>
        Assert.Equal(
            [0, 1, 3, int.MaxValue],
            Link.Recorded([0.0249, 0.025, 0.075, null], 0.025).Fates(new(0)).Take(4).Select(fate => fate.Delay).Order()
        );

    [Fact]
    public void Every_policy_meets_the_same_fates_and_the_totals_are_the_traces()
    {
        var field = new Deployment
        {
            Devices = 5,
            Link = Link.Lossy(loss: 0.2, late: 0.3),
            Patience = 2,
        };
        var (ring, agent) = Worlds.SolvedRing(0);
        (RunResult, List<TracedStep<int, int>>) Trace(double rate)
        {
            var steps = new List<TracedStep<int, int>>();
            ProbingPolicy<int, int> Policy() => agent.Guide(Predictors.FromModel(ring), 0.1).WithRandomProbing(rate);
            return (field.Evaluate(() => new MdpEnv(ring), Policy, 400, 0, new() { Trace = steps.Add }), steps);
        }

        var ((run, trace), (_, other)) = (Trace(0.7), Trace(0.1));
        var sent = trace.Where(step => step.Decision.Probe).ToList();

        Assert.Equal(trace.Select(step => step.Fate), other.Select(step => step.Fate));
        Assert.Equal((2000, sent.Count), (run.Steps, run.Probes));
        Assert.Equal(trace.Count(step => step.Outage && !(step.Decision.Probe && step.Fate.Delay == 0)), run.Missed);
        Assert.Equal(sent.Count(step => step.Fate.Delay is 1 or 2), run.Field.LateProbes);
        Assert.Equal(sent.Count(step => step.Fate.Delay > 2), run.Field.LostProbes);
    }

    [Fact]
    public void A_fleet_holds_a_tight_alpha_with_a_crude_model()
    {
        var dry = Gym.Make<int>("Taxi-v4").Model;
        var run = Run(new() { Devices = 200 }, () =>
            Agent.WithAdaptiveOcsp(Predictors.FromModel(dry), new() { Tolerance = Tolerance, Target = Target.Mqe(0.1) })
        );

        Assert.InRange(run.Mqe, 0.08, 0.12);
        Assert.InRange(run.Certificate.Value.MqeAtMost, run.Mqe, 0.2);
    }

    [Fact]
    public void Filling_a_capacity_beats_taking_turns()
    {
        var field = new Deployment { Devices = 200, Capacity = 50 };
        var fill = Run(field, () =>
            Agent.WithAdaptiveOcsp(Predictors.FromModel(Model), new() { Tolerance = Tolerance, Target = Target.Fill })
        );
        var turns = Run(field, () => Agent.Guide(Predictors.FromModel(Model), Tolerance).WithPeriodicProbing(1));

        Assert.Equal((50, 50), (fill.Field.PeakProbes, turns.Field.PeakProbes));
        Assert.True(fill.MeanReturn > turns.MeanReturn + 1 && fill.Mqe < turns.Mqe - 0.1, $"{fill} against {turns}");
    }

    [Fact]
    public void Alpha_is_held_on_a_measured_link()
    {
        var link = Formats.LinkFile.Load(TestData.Shared("links/5g.csv") + ":step=25").Link;
        var run = Run(new() { Devices = 200, Link = link }, () =>
            Agent.WithAdaptiveOcsp(Predictors.FromModel(Model), new() { Tolerance = Tolerance })
        );

        Assert.Equal(0.3, run.Mqe, 0.02);
        Assert.InRange(run.Certificate.Value.MqeAtMost, run.Mqe, 0.4);
        Assert.InRange((double)run.Field.LateProbes / run.Probes, 0.08, 0.2);
    }

    private static RunResult Run(Deployment field, Func<ProbingPolicy<int, int>> policy) =>
        field.Evaluate(() => Gym.Make<int>(Rainy), policy, 500, 0);
}
