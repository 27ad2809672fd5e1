using OcspGym.Models;

namespace OcspGym.Planning;

/// <summary>Choosing, for each probed state, the actions to play blind before the next probe.</summary>
/// <param name="Dynamics">The believed transitions.</param>
/// <param name="Rewards">By state and action: rewards for augment-and-train, negated regrets for planned OCSP.</param>
/// <param name="Gamma">The discount.</param>
/// <param name="MaxLength">The most actions in a plan.</param>
internal sealed record PlanProblem(SurvivalMatrix Dynamics, double[] Rewards, double Gamma, int MaxLength)
{
    /// <summary>The chance that an exploratory probe cuts a plan short at each blind step.</summary>
    public double Interruption { get; init; }

    /// <summary>A plan's first action must have at least this reward.</summary>
    public double FirstRewardAtLeast { get; init; } = double.NegativeInfinity;

    /// <summary>The widest beam whose sweep over all states takes about this many multiplications at worst.</summary>
    public int BeamWithin(double work)
    {
        var perBelief = ((double)Dynamics.EntryCount / Dynamics.ActionCount) + (Dynamics.StateCount * Dynamics.ActionCount / 2.0);
        return (int)Math.Clamp(work / (perBelief * Dynamics.StateCount * MaxLength), 1, 1 << 16);
    }
}
