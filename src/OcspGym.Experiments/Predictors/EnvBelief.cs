using OcspGym.Beliefs;

namespace OcspGym.Experiments;

/// <summary>The environment's own model or simulator, or those of the same environment with other options.</summary>
internal sealed class EnvBelief(string name, string description, bool prefersModel) : PredictorRegistration(name, description)
{
    internal static readonly OptionInfo Count = new("count", "16", "The number of particles.");

    public override IReadOnlyList<OptionInfo> Options => prefersModel ? [] : [Count];

    public override bool TakesOtherOptions => true;

    public override Func<Predictor<TState, TAction>> Create<TState, TAction>(PredictorContext<TState, TAction> context)
    {
        var spec = context.Spec;
        var changes = spec.With("count", null).Options;
        var misspelt = changes.Keys.FirstOrDefault(key => Spelling.Nearest(key, ["count"]) is not null);
        Require.That(misspelt is null, $"'{spec.Name}' has no option '{misspelt}'. Did you mean 'count'?");
        Require.That(
            changes.Count == 0 || context.Scenario.Origin is not null,
            $"The belief '{spec}' changes the environment's options, which only one that was opened by name has. Give your own predictor."
        );
        using var other = changes.Count == 0 ? null : context.Scenario.Origin!.Env.With(changes).Create().ToStandardForm();
        var believed =
            (other ?? context.Env) as Env<TState, TAction>
            ?? throw Require.Error($"With the options of '{spec}' the environment has other states.");
        if (prefersModel && believed.Model is { } model)
        {
            Require.That(
                spec.GetString("count") is null,
                $"The belief 'model' is exact here, and has no count. Use particles:count= for particles."
            );
            return context.Offer<int, int>(() => Predictors.FromModel(model));
        }

        return Particles(
            spec,
            PredictorStage.SimulatorOf(believed)
                ?? throw Require.Error(
                    $"The belief '{spec.Name}' needs a model or a simulator, and the environment has none{AgentSource.Why(believed)}. Use the belief 'fitted', or a file from 'ocsp train predictor'."
                )
        );
    }

    internal static Func<Predictor<TState, TAction>> Particles<TState, TAction>(Spec spec, ISimulator<TState, TAction> simulator) =>
        spec.GetInt("count") is { } count ? () => Predictors.Particles(simulator, count) : () => Predictors.Particles(simulator);
}
