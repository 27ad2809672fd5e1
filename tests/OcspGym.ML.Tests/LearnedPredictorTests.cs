using OcspGym.Agents.Neural;
using OcspGym.Probing;

namespace OcspGym.ML.Tests;

public class LearnedPredictorTests
{
    [Fact]
    public void On_noisy_CartPole_it_meets_alpha_probing_under_half_of_the_steps()
    {
        using var folder = new TempFolder();
        var (agentPath, path) = (TestData.Shared("agents/sb3_dqn_CartPole-v1.zip"), folder["cartpole.json"]);

        // begin-snippet: learned-predictor
        using var env = Gym.Make<FloatVector>("CartPole-v1:force_noise=5");
        var agent = DenseNetwork.Load(agentPath).AsAgent(env);
        LearnedDynamics.Train(env, agent).Save(path);

        var predictor = Predictors.Particles(LearnedDynamics.Load(path), count: 16);
        var ocsp = agent.WithOcsp(predictor, new OcspOptions { Tolerance = 0.05 });
        var run = env.WithProbing().Evaluate(ocsp, steps: 100_000, seed: 0);
        // end-snippet
        Assert.Equal(0.3, run.Mqe, 0.03);
        Assert.InRange(run.ProbingRate, 0, 0.5);
    }
}
