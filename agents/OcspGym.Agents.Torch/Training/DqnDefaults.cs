namespace OcspGym.Agents.Torch;

/// <summary>Settings that learn the built-in environments. docs/dqn.md has what each earns.</summary>
internal static class DqnDefaults
{
    public static DqnOptions For(string id, bool aged)
    {
        var spec = Spec.Parse(id);
        var options = For(spec) with { EnvironmentId = spec.ToString() };

        // Options and the price of probes change what can be earned.
        return aged ? options with { TargetReturn = null, Steps = 2 * options.Steps }
            : spec.Options.Count > 0 ? options with { TargetReturn = null }
            : options;
    }

    private static DqnOptions For(Spec spec)
    {
        var general = new DqnOptions();

        // One-hot states make the network a table, where each state must be seen often and noise averaged out.
        var finite = general with { HiddenLayers = [64, 64], Steps = 100_000, FinalEpsilon = 0.1, EvaluationEpisodes = 100 };
        var lake = finite with { RewardScale = 1, ExplorationFraction = 0.5, EvaluationEpisodes = 200 };
        var largeLake = lake with { Steps = 300_000, ExplorationHold = 8, EvaluateEvery = 10_000 };
        var cliff = finite with { RewardScale = 0.02, EpisodeSteps = 200 };
        return spec.Name switch
        {
            "CartPole-v1" or "CartPole-v0" => general with
            {
                Steps = 100_000,
                ExplorationFraction = 0.1,
                EvaluateEvery = 2_500,
                TargetReturn = spec.Name == "CartPole-v1" ? 499 : 199,
            },
            "MountainCar-v0" => general with { ExplorationHold = 30, WarmupSteps = 5_000, ReturnSteps = 5, TargetReturn = -102 },
            "Acrobot-v1" => general with { Steps = 100_000, ExplorationHold = 8, WarmupSteps = 5_000, TargetReturn = -80 },
            "FrozenLake-v1" => spec.GetString("map_name") == "8x8" ? largeLake : lake,
            "FrozenLake8x8-v1" => largeLake,
            "CliffWalking-v1" when spec.Options.Count == 0 => cliff with
            {
                EvaluationEpisodes = 1,
                EvaluateEvery = 2_500,
                TargetReturn = -13,
            },
            "CliffWalking-v1" or "CliffWalkingSlippery-v1" => cliff,
            "Taxi-v4" or "Taxi-v3" => finite with
            {
                Steps = 120_000,
                ExplorationFraction = 0.3,
                ReplayCapacity = 50_000,
                Gamma = 0.95,
                EvaluateEvery = 10_000,
            },
            "Ring-v0" => finite with
            {
                Steps = 60_000,
                Gamma = 0.9,
                ReturnSteps = 1,
                ExplorationFraction = 0.5,
                EpisodeSteps = 200,
                EvaluationEpisodes = 50,
            },
            _ => general,
        };
    }
}
