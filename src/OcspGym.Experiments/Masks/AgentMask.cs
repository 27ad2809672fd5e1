using OcspGym.Spaces;
using static System.FormattableString;

namespace OcspGym.Experiments;

/// <summary>
/// The agent's option <c>mask</c>. Regrets are needed in every state that the belief holds, so the mask must be known as a function of
/// the state. Where an environment only shows the present state's, they are collected.
/// </summary>
internal static class AgentMask
{
    private const int MostStatesSurveyed = 5000;
    private const int MostSteps = 200_000;

    public static OptionInfo Option { get; } =
        new("mask", "only what a model forbids", "Whether the actions that the environment masks are forbidden.");

    public static IValueAgent<TState> Apply<TState>(
        IValueAgent<TState> agent,
        Env<TState, int> env,
        bool? option,
        List<string> notes,
        CancellationToken cancellationToken
    )
    {
        if (env.ActionMask is { } allows)
        {
            return option ?? env.Model is { ForbidsActions: true } ? agent.WithActionMask(allows) : agent;
        }

        if (option != true)
        {
            return agent;
        }

        var actions = (Discrete)env.ActionSpace;
        Require.That(
            InfoMask.Read(env.Reset(seed: 0).Info, actions) is not null,
            $"mask=true needs an action mask, and the environment offers none. Override ActionMask in C#. In Python, put a flag for each of the {actions.Count} actions in info['{InfoMask.Key}'] on reset and on each step, or define action_masks()."
        );
        if (
            env.ObservationSpace is Discrete { Count: <= MostStatesSurveyed and var count }
            && Survey(agent, env, count, cancellationToken) is { } masks
        )
        {
            var others = masks.Count < count ? " A run that reaches another state takes its mask from then on." : "";
            notes.Add(Invariant($"The action masks of {masks.Count} of the {count} states were collected by playing.{others}"));
            return masks.Count < count ? new MaskFollower<TState>(agent, masks) : agent.WithActionMask(masks.Allows);
        }

        notes.Add(
            "The environment shows a state's action mask only on reaching it, so each run forbids nothing in states that it has only predicted."
        );
        return new MaskFollower<TState>(agent);
    }

    // Plays allowed actions, in every other episode mostly the agent's, until no new state has come for long. Null if they keep coming.
    private static SeenMasks<TState>? Survey<TState>(
        IValueAgent<TState> agent,
        Env<TState, int> env,
        int stateCount,
        CancellationToken cancellationToken
    )
    {
        const int LongestEpisode = 1000;
        var actions = (Discrete)env.ActionSpace;
        var masks = new SeenMasks<TState>();
        var masked = agent.WithActionMask(masks.Allows);
        var rng = new Rng(0, Streams.Exploration);
        var (steps, lastNews) = (0, 0);
        for (var episode = 0; steps < MostSteps; episode++)
        {
            var first = env.Reset(episode);
            var step = new StepResult<TState>(first.Observation, 0) { Info = first.Info };
            for (var length = 0; !step.Done && length < LongestEpisode; length++)
            {
                cancellationToken.ThrowIfCancellationRequested();
                var mask = InfoMask.Read(step.Info, actions);
                lastNews = mask is not null && masks.Add(step.Observation, mask) ? steps : lastNews;
                int[] allowed = [.. Enumerable.Range(0, actions.Count).Where(action => mask?[action] != false).DefaultIfEmpty(0)];
                var explores = episode % 2 == 0 || rng.NextDouble() < 0.2;
                step = env.Step(explores ? allowed[rng.NextInt(allowed.Length)] : masked.BestAction(step.Observation));
                steps++;
            }

            if (masks.Count == stateCount || steps - lastNews > 3000 + (20 * masks.Count))
            {
                return masks;
            }
        }

        return null;
    }
}
