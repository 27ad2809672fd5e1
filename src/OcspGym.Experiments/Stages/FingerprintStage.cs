using System.Text;
using static System.FormattableString;

namespace OcspGym.Experiments;

/// <summary>The last stage: a digest of how the environment and the agent behave, which notices changes that no file shows.</summary>
internal static class FingerprintStage
{
    private const int Steps = 200;

    /// <param name="env">An instance to play at random.</param>
    /// <param name="agent">The agent.</param>
    /// <param name="fromFile">Leaves out the agent's values: its file has a digest, and a network's last bits vary between processors.</param>
    public static string Take<TState, TAction>(Env<TState, TAction> env, ResolvedAgent<TState, TAction> agent, bool fromFile)
    {
        var text = new StringBuilder();
        var rng = new Rng(0, Streams.Exploration);
        var state = env.Reset(seed: 0).Observation;
        for (var i = 0; i < Steps; i++)
        {
            var step = env.Step(agent.RandomAction(rng));
            text.AppendJoin(' ', (fromFile ? [] : agent.Behaviour(state)).Append(step.Reward).Select(value => Invariant($"{value:G5}")))
                .Append(step.Observation as int?)
                .Append(step.Done);
            state = step.Done ? env.Reset().Observation : step.Observation;
        }

        return Digests.OfText(text.ToString());
    }
}
