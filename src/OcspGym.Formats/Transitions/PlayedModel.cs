using OcspGym.Models;

namespace OcspGym.Formats;

/// <summary>A model of numbered states, counted from an agent's fully observed play with 30% of random actions.</summary>
public sealed class PlayedModel
{
    /// <summary>The steps that a predictor is learned from, unless you say otherwise.</summary>
    public const long DefaultSteps = Exploration.DefaultSteps;

    private PlayedModel(FiniteMdp model, double unforeseen) => (Model, Unforeseen) = (model, unforeseen);

    /// <summary>The frequencies. An action that was never played in a state is taken to do what the others did there.</summary>
    public FiniteMdp Model { get; }

    /// <summary>Good and Turing's estimate of the share of such steps to which the model gives no chance.</summary>
    public double Unforeseen { get; }

    /// <summary>Plays and counts.</summary>
    public static PlayedModel Count(
        Env<int, int> env,
        IValueAgent<int> agent,
        long steps = DefaultSteps,
        long seed = 0,
        IProgress<double>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        var exploration = new Exploration(steps, Exploration.DefaultEpsilon, seed)
        {
            Progress = progress,
            CancellationToken = cancellationToken,
        };
        var (model, seen) = TransitionCounts.Fit(env, agent, exploration);
        var once = seen.CountBy(step => (step.State, step.Action, step.NextState)).Count(outcome => outcome.Value == 1);
        return new(model, once / (double)seen.Count);
    }
}
