using OcspGym.Agents.Tabular;
using OcspGym.Models;
using OcspGym.Probing;

namespace OcspGym.Tests.Probing;

/// <summary>A controller over a real link, on a clock of five states that moves on by 1 plus the action.</summary>
public class LinkTests
{
    // The best action is the state's parity.
    private static readonly QTable Agent = new(5, 2, [1, 0, 0, 1, 1, 0, 0, 1, 1, 0]);

    [Fact]
    public void A_late_reply_is_advanced_through_the_actions_played_since()
    {
        var policy = Started(Guide().WithRandomProbing(1));
        int[] played = [Unanswered(policy), Unanswered(policy)];

        // It believed 1 and then 3. From the true 2, those actions lead to 4 and then to 1.
        Assert.Equal([1, 1], played);
        Assert.True(policy.ObserveLate(1, 2));
        Assert.Equal([1, 1, 0, 1], Enumerable.Range(0, 4).Select(_ => Unanswered(policy)));
    }

    [Fact]
    public void A_late_reply_does_not_replace_a_newer_state()
    {
        var policy = Started(Guide().WithRandomProbing(1));
        Unanswered(policy);
        policy.Decide();
        policy.Observe(4);

        Assert.True(policy.ObserveLate(1, 2));
        Assert.Equal([0, 1, 1, 0], Enumerable.Range(0, 4).Select(_ => Unanswered(policy)));
    }

    [Fact]
    public void A_probe_counts_at_its_worst_until_its_reply_clears_it()
    {
        var policy = Started(
            Guide()
                .WithOcsp(
                    new()
                    {
                        Tolerance = 0.5,
                        Mu = 0,
                        Alpha = 0,
                    }
                )
        );
        policy.Patience = 2;
        policy.Decide();
        policy.Observe(2);
        Assert.Equal(0, policy.Certificate.UnknownSteps);

        var candidate = Unanswered(policy);
        Assert.Equal(0.5, policy.Certificate.MqeAtMost);
        policy.ObserveLate(2, candidate);
        Assert.Equal(0, policy.Certificate.MqeAtMost);

        Enumerable.Range(0, 3).ToList().ForEach(_ => Unanswered(policy));
        Assert.False(policy.ObserveLate(3, 0));
        Assert.Equal((3 / 4.0, 2 / 3.0), (policy.Certificate.MqeAtMost, policy.AnswerableCertificate.MqeAtMost));
    }

    [Fact]
    public void Fetching_afresh_grants_no_new_allowance()
    {
        var policy = Started(Guide().WithAdaptiveOcsp(new() { Tolerance = 0.5, Target = Target.LossPerEpisode(5) }));
        var threshold = policy.Decide().Proposal.Threshold;
        _ = policy.Pending.Value.Probe ? policy.Observe(1) : policy.Proceed();

        policy.Refetch(missedSteps: 7);
        Unanswered(policy);
        Assert.Equal((true, 1), policy.Decide() is var decision ? (decision.Probe, decision.Proposal.Probability) : default);
        policy.Observe(0);

        Assert.Equal(threshold, policy.Decide().Proposal.Threshold);
        Assert.Null(policy.LossCertificate.Value.AtMostPerEpisode);
        Assert.Equal(8, policy.Certificate.UnknownSteps);
        Assert.Contains("7 steps were skipped", policy.Warning);
    }

    [Fact]
    public void A_state_sent_unasked_is_a_sure_probe_that_trains_no_cell()
    {
        var policy = Started(Guide().WithAdaptiveOcsp(new() { Tolerance = 0.5 }));
        string Cells() => System.Text.Json.Nodes.JsonNode.Parse(policy.Snapshot())["progress"]["cells"].ToJsonString();
        var cells = Cells();

        Assert.Equal(0, policy.ObserveUnasked(2));

        Assert.Equal((2, 1, 0), (policy.Probes, policy.Certificate.ObservedOutages, policy.Certificate.MqeAtMost));
        Assert.Equal(cells, Cells());
    }

    [Fact]
    public void Calls_that_would_bias_the_draw_or_name_no_probe_are_refused()
    {
        var policy = Guide().WithRandomProbing(1);
        policy.Decide();
        Assert.Contains("first state", Assert.Throws<InvalidOperationException>(() => policy.ProceedWithoutReply()).Message);
        policy.Observe(0);

        Assert.Throws<InvalidOperationException>(() => policy.ProceedWithoutReply());
        Assert.Throws<InvalidInputException>(() => policy.ObserveLate(1, 0));
        Assert.Throws<InvalidInputException>(() => policy.ObserveUnasked(9));
        Unanswered(policy);
        Assert.Throws<InvalidInputException>(() => policy.ObserveLate(1, 9));
        Assert.True(policy.ObserveLate(1, 0));
        policy.Decide();
        Assert.Throws<InvalidOperationException>(() => policy.ObserveUnasked(0));
        Assert.Throws<InvalidOperationException>(() => policy.Refetch());
    }

    private static Guide<int, int> Guide()
    {
        var builder = new FiniteMdpBuilder(5, 2);
        for (var row = 0; row < 10; row++)
        {
            builder.Add(row / 2, row % 2, ((row / 2) + 1 + (row % 2)) % 5, 1, 0, false);
        }

        return Agent.Guide(Predictors.FromModel(builder.Build()), 0.5);
    }

    private static T Started<T>(T policy)
        where T : ProbingPolicy<int, int>
    {
        policy.Reset(0);
        policy.Decide();
        policy.Observe(0);
        return policy;
    }

    private static int Unanswered(ProbingPolicy<int, int> policy)
    {
        Assert.True(policy.Decide().Probe);
        return policy.ProceedWithoutReply();
    }
}
