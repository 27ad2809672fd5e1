namespace OcspGym.Experiments;

/// <summary>From a policy as written to its arm. Any planning or training waits until the arm is prepared.</summary>
internal static class PolicyStage
{
    public static Arm Open<TState, TAction>(
        Scenario<TState, TAction> scenario,
        PolicyRegistration registration,
        Spec spec,
        Action<string> note
    )
    {
        var options = scenario.Options;
        var dial = Catalog.Ask(registration, () => registration.GetDial(spec, options));
        var context = new PolicyContext<TState, TAction>(scenario, spec, dial, note);
        return Catalog
            .Ask(registration, () => registration.Create(context))
            .With(card =>
                card with
                {
                    Registration = registration,
                    Spec = spec,
                    Dial = dial,
                    Digest = card.Digest ?? Catalog.PluginDigest(registration),
                }
            );
    }
}
