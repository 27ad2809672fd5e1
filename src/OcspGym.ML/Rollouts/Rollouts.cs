using OcspGym.Spaces;

namespace OcspGym.ML;

/// <summary>Collects transitions, and sets some aside.</summary>
internal static class Rollouts
{
    private const int SplitStream = 100;

    // An environment without a limit is restarted now and then, so that one trap cannot swallow all the steps.
    private const int EpisodeSteps = 1_000;

    public static Discrete Actions(Env env) => Discrete.Of(env.ActionSpace, "Learning a predictor");

    public static (List<ObservedStep<TState>> Steps, List<TState> Starts) Collect<TState>(
        Env<TState, int> env,
        IValueAgent<TState>? agent,
        DynamicsOptions options,
        IProgress<double>? progress,
        CancellationToken cancellationToken
    )
    {
        var actions = Actions(env);
        Require.That(
            agent is null || agent.ActionCount == actions.Count,
            $"The agent has {agent?.ActionCount} actions, but the environment has {actions.Count}."
        );
        var (steps, starts) = (new List<ObservedStep<TState>>((int)options.Steps), new List<TState>());
        var (rng, values) = (new Rng(options.Seed, Streams.Exploration), new double[actions.Count]);
        while (steps.Count < options.Steps)
        {
            // Not the seed itself, or a run with that seed would replay the episodes that were learned from.
            var state = env.Reset(starts.Count == 0 ? rng.NextInt(int.MaxValue) : null).Observation;
            starts.Add(state);
            for (var (left, done) = (env.MaxEpisodeSteps ?? EpisodeSteps, false); left > 0 && !done && steps.Count < options.Steps; left--)
            {
                cancellationToken.ThrowIfCancellationRequested();
                var action = rng.NextInt(actions.Count);
                if (agent is not null && rng.NextDouble() >= options.Epsilon)
                {
                    agent.GetValues(state, values);
                    action = ActionValues.Best(values, state);
                }

                var step = env.Step(actions.Start + action);
                steps.Add(new(state, action, step.Observation, step.Reward, step.Terminated));
                (state, done) = (step.Observation, step.Done);
                if (steps.Count % 1_000 == 0)
                {
                    progress?.Report((double)steps.Count / options.Steps);
                }
            }
        }

        return (steps, starts);
    }

    /// <summary>Sets aside whole runs of steps, since a step's neighbours all but give it away.</summary>
    public static (T[] Kept, T[] SetAside) Split<T>(IReadOnlyList<T> steps, double share, long seed)
    {
        var rng = new Rng(seed, SplitStream);
        var runs = steps.Chunk(Math.Clamp(steps.Count / 100, 1, 200)).OrderBy(_ => rng.NextDouble()).ToArray();
        var count = (int)Math.Ceiling(share * runs.Length);
        return ([.. runs[count..].SelectMany(run => run)], [.. runs[..count].SelectMany(run => run)]);
    }
}
