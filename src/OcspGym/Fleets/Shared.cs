using System.Text.Json.Nodes;
using OcspGym.Beliefs;
using OcspGym.Probing;

namespace OcspGym.Fleets;

/// <summary>What a fleet's devices share: the agent, the model and its cache, the rule with its certificate, and what is known of the link.</summary>
internal sealed class Shared<TState, TAction>
{
    public Shared(Func<ProbingPolicy<TState, TAction>> makePolicy, LinkWatch link)
    {
        var policy = makePolicy();
        Require.That(policy.Steps == 0, $"A fleet needs a function that makes a new policy, but this one has taken {policy.Steps} steps.");
        (Judge, Tolerance, Parts, Link) = (policy.Judge, policy.Tolerance, policy.FirstSteering?.Guide.Parts, link);
        Guides = DeviceGuides<TState, TAction>.For(policy, makePolicy);
        Rule = policy.FirstSteering?.RuleInField(link, 0, 0) ?? new ProposedChances();
    }

    public Judge<TState, TAction> Judge { get; }

    public double Tolerance { get; }

    public GuideParts<TState, TAction>? Parts { get; }

    public PlanBook<TState, TAction>? Plans => Parts?.Plans;

    public DeviceGuides<TState, TAction> Guides { get; }

    public FieldRule Rule { get; }

    public GuaranteedFieldRule? Guarantee => Rule as GuaranteedFieldRule;

    public LinkWatch Link { get; }

    /// <summary>The predictor that holds what all devices have taught it, if there is one.</summary>
    public Predictor<TState, TAction>? Learner =>
        Parts?.Predictor is { IsFixed: false } predictor && predictor.ForDevice(0) is not null ? predictor : null;

    public JsonObject Settings()
    {
        var settings = SnapshotJson.Settings(Rule.Settings(), Parts!);
        settings["predictor"] = Parts!.Predictor.Kind;
        settings["states"] = Parts.Predictor.StateCount;
        return settings;
    }
}
