using System.Diagnostics.Metrics;
using OcspGym.Fleets;
using OcspGym.Probing;
using OcspGym.Spaces;

namespace OcspGym.Tests.Fleets;

public class FleetTests
{
    private static readonly Dictionary<string, Action<Fleet<int, int>>> BadNews = new()
    {
        ["no device 'ghost'"] = fleet => fleet.Decide(new() { Begin = States(("new", 0)), End = ["a", "ghost"] }),
        ["The state 2 of device 'new'"] = fleet => fleet.Decide(new() { End = ["a"], Begin = States(("b", 0), ("new", 2)) }),
        ["The state -1 of device 'b'"] = fleet => fleet.Decide(new() { Reports = States(("a", 1), ("b", -1)) }),
        ["no device 'new'"] = fleet => fleet.Decide(new() { Reports = States(("new", 1)) }),
        ["also begins or ends"] = fleet => fleet.Decide(new() { End = ["a"], Reports = States(("a", 1)) }),
        ["for tick 2"] = fleet => fleet.Decide(new() { Late = [new("a", 1, 0), new("b", 2, 0)] }),
        ["The state 5"] = fleet => fleet.Decide(new() { Late = [new("a", 1, 0), new("b", 1, 5)] }),
        ["no device '?[2J'"] = fleet => fleet.Decide(new() { Late = [new("a", 1, 0), new("\u001b[2J", 1, 0)] }),
        ["ticks to skip"] = fleet => fleet.Skip(-1),
    };

    public static TheoryData<string> Faults => [.. BadNews.Keys];

    [Theory]
    [InlineData("cached")]
    [InlineData("changing values")]
    [InlineData("learned")]
    [InlineData("paper")]
    [InlineData("loss")]
    [InlineData("blend")]
    public void A_fleet_of_one_is_a_controller(string kind) =>
        Assert.Equal(Yard.Of(kind).PlayController(restarts: false), Yard.Of(kind).PlayFleet(1, null, restarts: false));

    [Fact]
    public void The_shared_cache_decides_as_a_belief_for_each_device_does() =>
        Assert.Equal(Yard.Of("changing values").PlayFleet(10, 3, restarts: false), Yard.Of("cached").PlayFleet(10, 3, restarts: false));

    [Theory]
    [MemberData(nameof(Faults))]
    public void Bad_news_is_refused_whole(string message)
    {
        var fleet = WithProbesInFlight();
        var before = fleet.Snapshot();

        Assert.Contains(message, Assert.Throws<InvalidInputException>(() => BadNews[message](fleet)).Message);
        Assert.Equal(before, fleet.Snapshot());
    }

    [Fact]
    public void Bad_replies_and_calls_out_of_order_are_refused_whole()
    {
        var fleet = WithProbesInFlight();
        Assert.Throws<InvalidOperationException>(() => fleet.Act([]));
        fleet.Decide(new() { Begin = States(("c", 0)) });
        var before = fleet.Snapshot();

        Assert.Throws<InvalidOperationException>(() => fleet.Decide());
        Assert.Throws<InvalidInputException>(() => fleet.Act(States(("a", 1), ("b", 2))));
        Assert.Throws<InvalidInputException>(() => fleet.Act(States(("a", 1), ("ghost", 0))));
        Assert.Contains("not probed", Assert.Throws<InvalidInputException>(() => fleet.Act(States(("a", 1), ("c", 0)))).Message);
        Assert.Contains("two replies", Assert.Throws<InvalidInputException>(() => fleet.Act([new("a", 1), new("a", 1)])).Message);
        Assert.Equal(before, fleet.Snapshot());
        Assert.Equal(States(("a", 0), ("b", 0), ("c", 0)), fleet.Act(States(("b", 0))).ToDictionary());
    }

    [Fact]
    public void A_reply_after_its_device_left_still_judges_its_step()
    {
        var fleet = WithProbesInFlight();
        fleet.Decide(new() { End = ["a"] });
        Assert.Equal(["b"], fleet.Act([]).Keys);

        fleet.Decide(new() { Late = [new("a", 1, 1), new("a", 1, 1)] });

        Assert.Equal((1, 1, 0), (fleet.Counts.LateProbes, fleet.Counts.IgnoredReplies, fleet.Counts.OutagesCaught));
        Assert.Equal((1, 1.0), (fleet.Certificate.Value.ObservedOutages, fleet.Certificate.Value.MqeAtMost));
        Assert.False(fleet.Contains("a"));
    }

    [Fact]
    public void Skipped_ticks_count_as_missed_and_force_a_probe()
    {
        var siege = new FieldSiege("perfect", 0, Target.Mqe(0.3)).Play(500);
        var (fleet, before) = (siege.Fleet, siege.Fleet.Certificate.Value.MqeAtMost);

        fleet.Skip(100);

        Assert.InRange(fleet.Certificate.Value.MqeAtMost, Math.Max(before, (siege.Missed + 2000.0) / (siege.Outages + 2000)), 1);
        Assert.Contains("2,000 steps were skipped", Assert.Single(fleet.Warnings));
        Assert.Equal((600, 20), (fleet.Tick, fleet.Decide().Count));
    }

    [Fact]
    public void A_timer_under_a_capacity_takes_the_longest_unasked_first()
    {
        var fleet = Fleet.Create(() => Guide().WithPeriodicProbing(1), new Discrete(2), new() { Capacity = 2, Seed = 0 });
        fleet.Decide(new() { Begin = Enumerable.Range(0, 6).ToDictionary(i => $"{i}", _ => 0) });
        fleet.Act([]);

        var turns = Enumerable.Range(0, 30).Select(_ => (Asked: fleet.Decide(), fleet.Act([])).Asked).ToList();

        Assert.All(turns.Chunk(3), round => Assert.Equal(6, round.SelectMany(asked => asked).Distinct().Count()));
    }

    [Fact]
    public void A_learned_predictor_learns_from_all_devices()
    {
        // The state flips on every step. Only the first device is ever seen to do so.
        var fleet = Fleet.Create(() => Worlds.Matching.Guide(Predictors.Learned(2, 2), 0.5).WithRandomProbing(0), new Discrete(2));
        for (var tick = 0; tick < 20; tick++)
        {
            var state = States(("teacher", tick % 2));
            fleet.Decide(tick == 0 ? new() { Begin = state } : new() { Reports = state });
            fleet.Act([]);
        }

        var played = Enumerable
            .Range(0, 4)
            .Select(t => (fleet.Decide(t == 0 ? new() { Begin = States(("pupil", 0)) } : null), fleet.Act([])).Item2["pupil"]);

        Assert.Equal([0, 1, 0, 1], played);
    }

    [Fact]
    public void An_agent_that_fails_within_a_tick_stops_the_fleet_until_it_is_restored()
    {
        var fails = false;
        var agent = ValueAgent.From<int>(2, (state, action) => fails ? throw new IOException() : state * action);
        var fleet = Fleet.Create(() => agent.WithAdaptiveOcsp(Predictors.LastState<int>(), new() { Tolerance = 0.5 }), new Discrete(2));
        fleet.Decide(new() { Begin = States(("a", 1)) });
        fleet.Act([]);
        var snapshot = fleet.Snapshot();

        fails = true;
        Assert.Throws<IOException>(() => fleet.Decide());
        fails = false;
        Assert.Throws<InvalidOperationException>(() => fleet.Decide());
        fleet.Restore(snapshot);
        fleet.Decide();

        Assert.Equal(1, fleet.Act([])["a"]);
    }

    [Theory]
    [InlineData(false, "might have been forbidden")]
    [InlineData(true, "sent unasked")]
    public void A_rate_that_forced_probes_use_up_is_blamed_on_them(bool pushes, string cause)
    {
        // Each state allows one action, and the belief is never sure of the state.
        var agent = ValueAgent.From<int>(2, (state, action) => state == action || pushes ? 0 : double.NegativeInfinity);
        var options = new AdaptiveOptions { Tolerance = 0.5, Target = Target.Rate(0.2) };
        var fleet = Fleet.Create(
            () => agent.WithAdaptiveOcsp(new ScriptedPredictor(() => 0.5), options),
            new Discrete(2),
            new() { Seed = 0 }
        );
        for (var tick = 0; tick < 1000; tick++)
        {
            var state = States(("a", tick % 2));
            var asked = fleet.Decide(tick == 0 ? new() { Begin = state } : new() { Reports = pushes ? state : [] });
            fleet.Act(asked.Count > 0 ? state : []);
        }

        Assert.Matches($"rate=0.2 cannot be reached: .*{cause}, and the floor take 1.000", Assert.Single(fleet.Warnings));
    }

    [Fact]
    public void Fleets_made_from_one_policy_share_no_evidence()
    {
        var policy = Guide().WithAdaptiveOcsp(new() { Tolerance = 0.5 });
        var (first, second) = (Fleet.Create(() => policy, new Discrete(2)), Fleet.Create(() => policy, new Discrete(2)));
        first.Decide(new() { Begin = States(("a", 0)) });
        first.Act([]);
        first.Decide(new() { Reports = States(("a", 1)) });

        Assert.Equal(
            (1, 0, 0),
            (first.Certificate.Value.ObservedOutages, second.Certificate.Value.ObservedOutages, policy.Certificate.ObservedOutages)
        );
    }

    [Fact]
    public void Settings_that_cannot_work_are_refused()
    {
        ProbingPolicy<int, int> Fill() => Guide().WithAdaptiveOcsp(new() { Tolerance = 0.5, Target = Target.Fill });

        Assert.Contains("capacity", Assert.Throws<InvalidInputException>(() => Fleet.Create(Fill, new Discrete(2))).Message);
        Assert.Throws<InvalidInputException>(() => Fleet.Create(Fill, new Discrete(2), new() { Capacity = 0 }));
        Assert.Throws<InvalidInputException>(() => Fleet.Create(Fill, new Discrete(2), new() { Capacity = 1, Patience = -1 }));
    }

    [Fact]
    public void One_set_of_metrics_covers_the_fleet()
    {
        var (fleet, read) = (new FieldSiege("chaos", 0, Target.Mqe(0.3)).Play(100).Fleet, new Dictionary<string, double>());
        using var meter = new Meter("test");
        using var listener = new MeterListener();
        listener.InstrumentPublished = (instrument, self) => (instrument.Meter == meter ? self : null)?.EnableMeasurementEvents(instrument);
        listener.SetMeasurementEventCallback<long>((instrument, value, _, _) => read.Add(instrument.Name, value));
        listener.SetMeasurementEventCallback<double>((instrument, value, _, _) => read.Add(instrument.Name, value));
        listener.Start();
        fleet.PublishMetrics(meter);
        listener.RecordObservableInstruments();

        Assert.Equal((2000, 20, fleet.Counts.LostProbes), (read["ocsp.steps"], read["ocsp.devices"], read["ocsp.probes.lost"]));
        Assert.Equal(fleet.Certificate.Value.MqeAtMost, read["ocsp.mqe.certified"]);
    }

    private static Guide<int, int> Guide() => Worlds.Matching.Guide(Predictors.LastState<int>(), 0.5);

    private static Dictionary<string, int> States(params (string Device, int State)[] states) => states.ToDictionary();

    /// <summary>Devices a and b, which are always probed, at tick 2 with the probes of tick 1 unanswered.</summary>
    private static Fleet<int, int> WithProbesInFlight()
    {
        var fleet = Fleet.Create(() => Guide().WithOcsp(new() { Tolerance = 0.5, Mu = 0 }), new Discrete(2), new() { Seed = 0 });
        fleet.Decide(new() { Begin = States(("a", 0), ("b", 0)) });
        fleet.Act([]);
        Assert.Equal(["a", "b"], fleet.Decide());
        fleet.Act([]);
        return fleet;
    }
}
