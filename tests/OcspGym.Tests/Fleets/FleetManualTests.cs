using OcspGym.Agents.Tabular;
using OcspGym.Evaluation;
using OcspGym.Fleets;
using OcspGym.Links;
using OcspGym.Probing;

namespace OcspGym.Tests.Fleets;

public class FleetManualTests
{
    [Fact]
    public void The_manuals_fleet_is_simulated_and_steered()
    {
        // begin-snippet: fleet-simulate
        using var env = Gym.Make<int>("Taxi-v4:is_rainy=true");
        var agent = ValueIteration.Solve(env.Model!);
        var options = new AdaptiveOptions { Tolerance = agent.AutoTolerance(env), Target = Target.Mqe(0.3) };
        ProbingPolicy<int, int> NewPolicy() => agent.WithAdaptiveOcsp(env.Predictor(), options);

        var field = new Deployment { Devices = 200, Link = Link.Lossy(loss: 0.1, late: 0.15) };
        var run = field.Evaluate(() => Gym.Make<int>("Taxi-v4:is_rainy=true"), NewPolicy, ticks: 500, seed: 0);
        // end-snippet

        Assert.Equal(0.3, run.Mqe, 0.03);

        // begin-snippet: fleet-steer
        var fleet = Fleet.Create(NewPolicy, env.ObservationSpace, new() { Capacity = 50 });

        // Tick 0. Two taxis join, each with its first state.
        fleet.Decide(new() { Begin = new Dictionary<string, int> { ["north"] = 328, ["south"] = 67 } });
        var actions = fleet.Act([]);

        // Tick 1. Probe the devices that it names, and hand in the replies that came in time.
        var asked = fleet.Decide();
        actions = fleet.Act(Probe(asked));

        // Tick 2. A reply to tick 1 comes late, and a taxi leaves.
        asked = fleet.Decide(new() { Late = [new("north", Tick: 1, State: 228)], End = ["south"] });
        actions = fleet.Act(Probe(asked));
        // end-snippet

        Assert.Equal(["north"], actions.Keys);
        Assert.Equal((5, 1), (fleet.Counts.Steps, fleet.Counts.LateProbes + fleet.Counts.IgnoredReplies));

        fleet = new FieldSiege("perfect", 0, Target.Mqe(0.3)).Play(10).Fleet;
        var fromOtherProcess = new FieldSiege("perfect", 1, Target.Mqe(0.3)).Play(10).Fleet.Evidence.ToJson();

        // begin-snippet: fleet-shards
        var together = Evidence.Sum(fleet.Evidence!, Evidence.Parse(fromOtherProcess));
        Console.WriteLine(together.Certificate);
        // end-snippet

        Assert.Equal(400, together.Steps);

        static KeyValuePair<string, int>[] Probe(IReadOnlyList<string> devices) => [];
    }
}
