using OcspGym.Beliefs;
using OcspGym.Spaces;

namespace OcspGym.Experiments;

internal sealed class LearnedBelief()
    : PredictorRegistration("learned", "Counts its own probes; the default of run on numbered states with no model.")
{
    public override IReadOnlyList<OptionInfo> Options =>
        [
            new("prior", "none", "Where to start: model, or a model file."),
            new("weight", "1", "How many samples the prior is worth, for each state and action."),
            new("forgetting", "0", "The share of a pair's counts that each new sample erases."),
        ];

    public override Func<Predictor<TState, TAction>> Create<TState, TAction>(PredictorContext<TState, TAction> context)
    {
        var (spec, env) = (context.Spec, context.Env);
        if (env is not { ObservationSpace: Discrete states, ActionSpace: Discrete actions })
        {
            throw Require.Error(
                $"The belief 'learned' counts numbered states and actions, but the environment has {env.ObservationSpace} and {env.ActionSpace}. Use the belief 'fitted'."
            );
        }

        var defaults = new LearningOptions();
        var options = new LearningOptions
        {
            Prior = spec.GetString("prior") switch
            {
                null or "none" => null,
                "model" => env.Model
                    ?? throw Require.Error($"prior=model needs a model, and the environment has none{AgentSource.Why(env)}."),
                var path => FileBelief.LoadModel(Spec.Parse(path), context),
            },
            PriorWeight = spec.GetDouble("weight") ?? defaults.PriorWeight,
            Forgetting = spec.GetDouble("forgetting") ?? defaults.Forgetting,
        };
        return context.Offer<int, int>(() => Predictors.Learned(states.Count, actions.Count, options));
    }
}
