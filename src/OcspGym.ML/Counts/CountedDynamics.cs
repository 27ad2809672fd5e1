using OcspGym.Formats;
using OcspGym.Models;
using OcspGym.Spaces;

namespace OcspGym.ML;

/// <summary>
/// A finite model counted from transitions. An action never played in a state is taken to do what the others did there,
/// and a state never left is taken to stay.
/// </summary>
public sealed class CountedDynamics
{
    private CountedDynamics(IReadOnlyList<ObservedStep<int>> steps, FiniteMdp model, DynamicsOptions options)
    {
        Require.That(steps.Count >= 2, $"Counting a model takes at least 2 transitions, but there are {steps.Count}.");
        Model = model;
        var (kept, heldOut) = Rollouts.Split(steps, options.HeldOut, options.Seed);
        var partial = Count(kept, [], model.StateCount, model.ActionCount);
        var chances = heldOut
            .Select(step => (step.State, step.Action))
            .Distinct()
            .ToDictionary(
                pair => pair,
                pair =>
                    partial
                        .Transitions(pair.State, pair.Action)
                        .ToArray()
                        .AggregateBy(outcome => outcome.NextState, 0.0, (sum, outcome) => sum + outcome.Probability)
                        .OrderByDescending(next => next.Value)
                        .Select(next => next.Key)
                        .ToArray()
            );
        double Share(Func<ObservedStep<int>, bool> test) => (double)heldOut.Count(test) / heldOut.Length;
        Report = new(
            steps.Count,
            heldOut.Length,
            Share(step => chances[(step.State, step.Action)][0] == step.NextState),
            Share(step => step.NextState == step.State),
            Share(step => !chances[(step.State, step.Action)].Contains(step.NextState)),
            steps.DistinctBy(step => (step.State, step.Action)).Count()
        );
    }

    /// <summary>The frequencies of all transitions, with each outcome's mean reward.</summary>
    public FiniteMdp Model { get; }

    /// <summary>The error on held-out transitions.</summary>
    public CountsReport Report { get; }

    /// <summary>Plays an environment and counts what it sees. The parameters are those of <see cref="LearnedDynamics"/>.</summary>
    public static CountedDynamics Train(
        Env<int, int> env,
        IValueAgent<int>? agent = null,
        DynamicsOptions? options = null,
        IProgress<double>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        (options ??= new()).Validate();
        var states = Discrete.Of(env.ObservationSpace, "Counting a model", "states");
        Require.That(states.Start >= 0, $"A model's states are numbered from 0, but the environment has {states}. Shift its observations.");
        var (steps, starts) = Rollouts.Collect(env, agent, options, progress, cancellationToken);
        return new(steps, Count(steps, starts, states.Start + states.Count, Rollouts.Actions(env).Count), options);
    }

    /// <summary>Counts recorded transitions. The model starts in any state alike.</summary>
    public static CountedDynamics Train(
        IReadOnlyList<ObservedStep<int>> steps,
        int stateCount,
        int actionCount,
        DynamicsOptions? options = null
    )
    {
        (options ??= new()).Validate();
        return new(steps, Count(steps, [], stateCount, actionCount), options);
    }

    /// <summary>Counts a log whose states are names or whole numbers.</summary>
    public static CountedDynamics Train(TransitionLog log, DynamicsOptions? options = null)
    {
        (options ??= new()).Validate();
        return new(LoggedSteps.Finite(log), log.ToModel(), options);
    }

    /// <summary>Writes <see cref="Model"/> as an ordinary model file, in JSON, which <see cref="ModelFile"/> opens.</summary>
    public void Save(string path) => ModelFile.Save(Model, path);

    private static FiniteMdp Count(IReadOnlyList<ObservedStep<int>> steps, List<int> starts, int stateCount, int actionCount)
    {
        var builder = new FiniteMdpBuilder(stateCount, actionCount);
        foreach (var (index, step) in steps.Index())
        {
            Require.That(
                (uint)step.State < stateCount && (uint)step.NextState < stateCount && (uint)step.Action < actionCount,
                $"Transition {index + 1} goes from state {step.State} by action {step.Action} to state {step.NextState}, but there are {stateCount} states and {actionCount} actions, numbered from 0."
            );
        }

        var (byState, byPair) = (steps.ToLookup(step => step.State), steps.ToLookup(step => (step.State, step.Action)));
        for (var state = 0; state < stateCount; state++)
        {
            for (var action = 0; action < actionCount; action++)
            {
                ObservedStep<int>[] seen =
                    byPair.Contains((state, action)) ? [.. byPair[(state, action)]]
                    : byState.Contains(state) ? [.. byState[state]]
                    : [new(state, action, state)];
                foreach (var outcome in seen.GroupBy(step => (step.NextState, step.Terminated)).OrderBy(outcome => outcome.Key))
                {
                    builder.Add(
                        state,
                        action,
                        outcome.Key.NextState,
                        (double)outcome.Count() / seen.Length,
                        outcome.Average(step => step.Reward),
                        outcome.Key.Terminated
                    );
                }
            }
        }

        var started = starts.ToLookup(state => state);
        builder.Initial =
            starts.Count == 0 ? null : [.. Enumerable.Range(0, stateCount).Select(state => (double)started[state].Count() / starts.Count)];
        return builder.Build();
    }
}
