using OcspGym.Agents.AugmentAndTrain;
using OcspGym.Agents.Tabular;
using OcspGym.Agents.Torch;
using OcspGym.Experiments;
using OcspGym.Planning;
using static OcspGym.Benchmarks.Bench;

namespace OcspGym.Benchmarks;

/// <summary>One-off work, timed once as a user meets it.</summary>
internal static class TrainingBenchmarks
{
    public static void Run()
    {
        foreach (
            var (name, spec, tolerance) in new[] { ("the ring", "Ring-v0", 0.1), ("ICU-Sepsis", Sepsis, 0.01) }.Where(task =>
                task.Item2 is not null
            )
        )
        {
            using var env = (Env<int, int>)new EnvSource(spec).Create();
            var (agent, options) = (ValueIteration.Solve(env.Model), new Probing.OcspOptions { Tolerance = tolerance });
            Line(
                $"Planned OCSP's plans on {name}",
                $"{Seconds(() => agent.WithPlannedOcsp(PlanLadder.Solve(agent, env.Model, options), options)):F2} s"
            );
            Line($"Augment-and-train to rate 0.5 on {name}", $"{Seconds(() => AugmentedPolicy.Train(env, new() { Rate = 0.5 })):F2} s");
        }

        using var cartPole = Gym.Make<FloatVector>("CartPole-v1");
        DqnResult result = null;
        var seconds = Seconds(() => result = Dqn.Train(cartPole, DqnOptions.For("CartPole-v1")));
        Line($"DQN on CartPole, to a return of {result.MeanReturn:F0}", $"{seconds:F1} s, {result.Steps / seconds:N0} steps/s");
    }
}
