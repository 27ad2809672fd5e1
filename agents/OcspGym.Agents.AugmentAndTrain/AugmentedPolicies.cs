using OcspGym.Beliefs;
using OcspGym.Probing;
using OcspGym.Probing.Guides;
using OcspGym.Spaces;

namespace OcspGym.Agents.AugmentAndTrain;

/// <summary>Runs what augment-and-train learned as a probing policy. The agent and the predictor steer nothing: they define its outages.</summary>
public static class AugmentedPolicies
{
    /// <summary>Follows trained plans.</summary>
    public static ThresholdPolicy<int> WithAugmentedPolicy(
        this IValueAgent<int> agent,
        Predictor<int> predictor,
        AugmentedPolicy policy,
        double tolerance
    )
    {
        var shape = new Shape("policy", policy.StateCount, policy.ActionCount);
        shape.RequireSame(Shape.Of(agent));
        shape.RequireSame(predictor.Shape);
        return Follow(agent, predictor, policy.Book, tolerance);
    }

    /// <summary>Follows any agent that was trained on the age wrapper, such as a DQN on continuous states.</summary>
    public static ThresholdPolicy<TState> WithAugmentedPolicy<TState>(
        this IValueAgent<TState> agent,
        Predictor<TState> predictor,
        IValueAgent<Aged<TState>> trained,
        int maxAge,
        double tolerance
    )
    {
        Require.Positive(maxAge, "The maximum age");
        Require.That(
            trained.ActionCount == 2 * agent.ActionCount,
            $"An agent for the age wrapper has twice the environment's {agent.ActionCount} actions, but this one has {trained.ActionCount}."
        );
        return Follow(
            agent,
            predictor,
            new AgedAgentBook<TState>((seen, _) => trained.BestAction(seen), agent.ActionCount, maxAge),
            tolerance
        );
    }

    // A plan scores 0 until it ends, and then 1.
    private static ThresholdPolicy<TState> Follow<TState>(
        IValueAgent<TState> agent,
        Predictor<TState> predictor,
        PlanBook<TState> plans,
        double tolerance
    ) => new(agent, Guide<TState>.Create(agent, predictor, tolerance, ProbeScore.Outage, plans), new(mu: 1, rho: 0));
}
