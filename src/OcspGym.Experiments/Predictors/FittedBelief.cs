using OcspGym.Beliefs;
using OcspGym.Formats;
using static System.FormattableString;

namespace OcspGym.Experiments;

/// <summary>A predictor that is learned before the runs, so that it is the same for every policy, whether or not that explores.</summary>
internal sealed class FittedBelief()
    : PredictorRegistration(Id, "Learned on the spot from fully observed play; the default of compare with no model or simulator.")
{
    public const string Id = "fitted";

    public override IReadOnlyList<OptionInfo> Options =>
        [
            new("steps", Invariant($"{Exploration.DefaultSteps}"), "The steps that it learns from, 30% of them random."),
            new("seed", "0", "Decides that play."),
            EnvBelief.Count,
        ];

    public override Func<Predictor<TState, TAction>> Create<TState, TAction>(PredictorContext<TState, TAction> context)
    {
        var spec = context.Spec;
        var exploration = new Exploration(
            spec.GetInt("steps") ?? Exploration.DefaultSteps,
            Exploration.DefaultEpsilon,
            spec.GetInt("seed") ?? 0
        )
        {
            Progress = context.Progress,
            CancellationToken = context.CancellationToken,
        };
        exploration.Validate();
        if (context.Scenario is Scenario<int> numbered)
        {
            Require.That(
                spec.GetString("count") is null,
                $"On numbered states the belief '{Id}' is a model, and has no count of particles."
            );
            return context.Offer<int, int>(Count(numbered, exploration, context.Notes));
        }

        Require.That(
            typeof(TState) == typeof(FloatVector),
            $"The belief '{Id}' is learned on vector states, or on numbered states and actions, but the environment has {context.Env.ObservationSpace} and {context.Env.ActionSpace}. Use the belief 'last', or in C# a simulator of your own."
        );
        var notes = new List<string>();
        var simulator = context.Scenario.Given.Loader?.FitSimulator(context, exploration.Steps, exploration.Seed, notes);
        Require.That(
            simulator is not null,
            $"The belief '{Id}' counts numbered states, and needs ML.NET for states of {context.Env.ObservationSpace}. In your program, add the package OcspGym.ML and give Scenario.Create the predictor () => Predictors.Particles(dynamics), with dynamics from {(typeof(TAction) == typeof(int) ? "LearnedDynamics" : "LearnedContinuousDynamics")}.Train(env, agent). Or use the belief 'last'."
        );
        context.Notes.Add(Source(exploration));
        context.Notes.AddRange(notes);
        return EnvBelief.Particles(spec, simulator);
    }

    private static Func<Predictor<int, int>> Count(Scenario<int> scenario, Exploration exploration, List<string> notes)
    {
        using var env = scenario.CreateEnv();
        var (model, steps) = TransitionCounts.Fit(env, scenario.Agent, exploration);

        // Good and Turing's estimate of how often a step will go where none has.
        var unforeseen =
            steps.CountBy(step => (step.State, step.Action, step.NextState)).Count(outcome => outcome.Value == 1) / (double)steps.Count;
        notes.Add(Source(exploration));
        if (unforeseen >= 0.05)
        {
            notes.Add(
                Invariant(
                    $"It gives no chance to about {100 * unforeseen:F0}% of such steps. More steps, as in {Id}:steps={10 * steps.Count}, would save probes."
                )
            );
        }

        return () => Predictors.FromModel(model);
    }

    private static string Source(Exploration exploration) =>
        Invariant(
            $"The predictor is fitted to {exploration.Steps:N0} fully observed steps of the agent's play, which no probing rate counts."
        );
}
