namespace OcspGym.Experiments;

/// <summary>How a policy does at the reference's probing rate. Differences are paired by seed.</summary>
/// <param name="Policy">The policy's name.</param>
/// <param name="Setting">The setting, or the two whose runs are blended to reach the rate.</param>
/// <param name="AtEqualRate">False if no setting reaches that rate, so that the nearest one is shown.</param>
/// <param name="Guaranteed">Whether the policy holds its MQE to a target, whatever the predictor.</param>
/// <param name="ProbingRate">The share of steps probed.</param>
/// <param name="Mqe">The missed query error.</param>
/// <param name="MqeDifference">The MQE less the reference's.</param>
/// <param name="Reward">The return per episode, or the reward per step where episodes do not end. Null if a run finished no episode.</param>
/// <param name="RewardDifference">The reward less the reference's.</param>
public sealed record Standing(
    string Policy,
    string Setting,
    bool AtEqualRate,
    bool Guaranteed,
    Estimate ProbingRate,
    Estimate Mqe,
    Estimate MqeDifference,
    Estimate? Reward,
    Estimate? RewardDifference
);
