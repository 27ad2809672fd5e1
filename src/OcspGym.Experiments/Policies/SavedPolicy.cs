using System.Globalization;
using OcspGym.Agents.AugmentAndTrain;
using OcspGym.Agents.Neural;
using OcspGym.Formats;
using OcspGym.Spaces;

namespace OcspGym.Experiments;

/// <summary>Any name that is a file.</summary>
internal sealed class SavedPolicy() : PolicyRegistration("POLICY-FILE", "What 'ocsp train augment' saved.")
{
    internal override bool Retrains => true;

    public override IEnumerable<string> GetDefaults<TState, TAction>(Scenario<TState, TAction> scenario) => [];

    public override Arm Create<TState, TAction>(PolicyContext<TState, TAction> context)
    {
        var path = context.Spec.Allow().Name;
        var file = FileIdentity.Of(path);
        var arm =
            context is PolicyContext<TState, int> { Scenario: Scenario<TState> scenario } discrete && file.Format != AugmentedPolicy.Format
                ? OfNetwork(discrete, scenario, file)
                : OfPlans(context);
        return arm.With(card => card with { Policy = Path.GetFileName(path), Digest = Digests.OfFile(path) });
    }

    private static Arm OfPlans<TState, TAction>(PolicyContext<TState, TAction> request)
    {
        var (context, scenario) = Plans.Numbered(request, "It was trained on another environment.");
        var policy = AugmentedPolicy.Load(context.Spec.Name);
        var (states, actions) = ((scenario.Sample.ObservationSpace as Discrete)?.Count, ((Discrete)scenario.Sample.ActionSpace).Count);
        Require.That(
            (states ?? policy.StateCount, actions) == (policy.StateCount, policy.ActionCount),
            $"The policy has {policy.StateCount} states and {policy.ActionCount} actions, but the environment has {states} states and {actions} actions. They were made for different environments."
        );
        return context.Arm(() => scenario.Agent.WithAugmentedPolicy(scenario.CreatePredictor(), policy, scenario.Options.Tolerance));
    }

    private static Arm OfNetwork<TState>(PolicyContext<TState, int> context, Scenario<TState> scenario, FileIdentity file)
    {
        var network = file.Kind == FileKind.Network ? DenseNetwork.Load(context.Spec) : null;
        if (network is not null && AugmentedNetwork.From(network) is { } augmented)
        {
            return context.Arm(AugmentPolicy.Follow(scenario, augmented));
        }

        // Up to 0.2.0 the network saw the age wrapper's observation.
        var maxAge = 0;
        Require.That(
            network is not null
                && int.TryParse(network.Metadata.GetValueOrDefault(MetadataKeys.MaxAge), CultureInfo.InvariantCulture, out maxAge),
            $"'{context.Spec.Name}' is not a policy from 'ocsp train augment'. {AgentSource.WhatItIs(file)}"
        );
        var trained = network.AsAgent(new AgedSpace<TState>(scenario.Sample.ObservationSpace, maxAge));
        return context.Arm(() =>
            scenario.Agent.WithAugmentedPolicy(scenario.CreatePredictor(), trained, maxAge, scenario.Options.Tolerance)
        );
    }
}
