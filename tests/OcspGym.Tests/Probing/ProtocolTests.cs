using System.Diagnostics.Metrics;
using OcspGym.Probing;

namespace OcspGym.Tests.Probing;

public class ProtocolTests
{
    private static Ocsp<int> Controller(bool cached = true)
    {
        var (model, table) = Worlds.SolvedRing(0);
        var policy = (cached ? table : table.Unfixed()).WithOcsp(Predictors.FromModel(model), Worlds.RingOptions);
        policy.Reset(7);
        return policy;
    }

    [Fact]
    public void Calls_out_of_order_are_errors()
    {
        var policy = Controller();
        Assert.Throws<InvalidOperationException>(() => policy.Proceed());
        Assert.Throws<InvalidOperationException>(() => policy.Observe(0));
        Assert.True(policy.Decide().Probe);
        Assert.Throws<InvalidOperationException>(() => policy.Decide());
        Assert.Throws<InvalidOperationException>(() => policy.Proceed());
        Assert.Throws<InvalidOperationException>(policy.BeginEpisode);
        for (var state = 0; policy.Pending.Value.Probe; policy.Decide())
        {
            policy.Observe(state++ % 30);
        }

        Assert.Contains("Call Proceed", Assert.Throws<InvalidOperationException>(() => policy.Observe(0)).Message);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Failed_probes_and_refused_states_change_nothing(bool cached)
    {
        var (steady, flaky, rng, failures) = (Controller(cached), Controller(cached), new Rng(1), 0);
        for (var t = 0; t < 2000; t++)
        {
            var state = rng.NextInt(30);
            var expected = await steady.StepAsync(_ => Task.FromResult(state));
            if (flaky.Decide().Probe && t % 3 == 0)
            {
                await Assert.ThrowsAsync<TimeoutException>(async () =>
                    await flaky.StepAsync(_ => Task.FromException<int>(new TimeoutException()))
                );
                Assert.Throws<InvalidInputException>(() => flaky.Observe(30));
                failures++;
            }

            Assert.Equal(expected, await flaky.StepAsync(_ => Task.FromResult(state)));
        }

        Assert.InRange(failures, 100, 700);
        Assert.Equal(steady.Snapshot(), flaky.Snapshot());
    }

    [Fact]
    public void Bad_values_scores_and_beliefs_are_named()
    {
        var nan = ValueAgent
            .From<int>(2, (state, _) => state == 1 ? double.NaN : 0)
            .WithOcsp(new ScriptedPredictor(() => 0.5), new() { Tolerance = 0 });
        var score = Worlds.Matching.WithOcsp(new ScriptedPredictor(() => 0.5), new() { Tolerance = 0, Score = new("loud", _ => 2) });
        var belief = Worlds.Matching.WithOcsp(new ScriptedPredictor(() => 2), new() { Tolerance = 0 });
        foreach (var (policy, cause) in new[] { (nan, "in state 1 is NaN"), (score, "'loud' gave 2"), (belief, "ScriptedPredictor") })
        {
            policy.Decide();
            policy.Observe(0);
            Assert.Contains(cause, Assert.Throws<InvalidInputException>(() => policy.Decide()).Message);
        }
    }

    [Fact]
    public void An_agent_of_the_wrong_shape_is_refused()
    {
        var predictor = Predictors.FromModel(Worlds.SolvedRing(0).Model);
        var transposed = new OcspGym.Agents.Tabular.QTable(new double[4, 30]);
        Assert.Contains(
            "2 states and 2 actions",
            Assert.Throws<InvalidInputException>(() => Worlds.Matching.WithOcsp(predictor, Worlds.RingOptions)).Message
        );
        Assert.Contains(
            "transposed",
            Assert.Throws<InvalidInputException>(() => transposed.WithOcsp(predictor, Worlds.RingOptions)).Message
        );
    }

    [Fact]
    public void Metrics_show_the_controllers_state()
    {
        var policy = Controller();
        using var meter = new Meter("test");
        using var listener = new MeterListener
        {
            InstrumentPublished = (instrument, self) =>
            {
                if (instrument.Meter == meter)
                {
                    self.EnableMeasurementEvents(instrument);
                }
            },
        };
        var seen = new Dictionary<string, double>();
        listener.SetMeasurementEventCallback<long>((instrument, value, tags, _) => seen[$"{instrument.Name} {tags[0].Value}"] = value);
        listener.SetMeasurementEventCallback<double>((instrument, value, tags, _) => seen[$"{instrument.Name} {tags[0].Value}"] = value);
        listener.Start();
        policy.PublishMetrics(meter, new KeyValuePair<string, object>("device", "arm"));

        var run = policy.Run(Worlds.SolvedRing(0).Model, 5000);
        listener.RecordObservableInstruments();

        Assert.Equal(5000, seen["ocsp.steps arm"]);
        Assert.Equal(run.Probes, seen["ocsp.probes arm"]);
        Assert.Equal(run.Outages - run.Missed, seen["ocsp.outages.observed arm"]);
        Assert.Equal(policy.Threshold, seen["ocsp.threshold arm"]);
        Assert.Equal(run.Certificate.Value.MqeAtMost, seen["ocsp.mqe.certified arm"]);
    }
}
