using OcspGym.Agents.Torch;
using OcspGym.Evaluation;
using OcspGym.ML;
using OcspGym.Probing;
using static OcspGym.Benchmarks.Bench;

namespace OcspGym.Benchmarks;

/// <summary>Augment-and-train on vector states, beside a timer around a trained DQN at the same rate.</summary>
internal static class AugmentBenchmarks
{
    private const string CartPole = "CartPole-v1:force_noise=5";
    private const int Steps = 200_000;

    public static void Run()
    {
        Task(CartPole, () => Gym.Make<FloatVector>(CartPole), every: 5);
        Task(nameof(Incubator), () => new Incubator().WithTimeLimit(200), every: 4);
    }

    private static void Task(string name, Func<Env<FloatVector, int>> make, int every)
    {
        using var env = make();
        var agent = Dqn.Train(env, DqnOptions.For(name)).Network.AsAgent(env);
        var simulator = env.Simulator ?? LearnedDynamics.Train(env, agent);
        RunResult Play(ProbingPolicy<FloatVector, int> policy) => env.WithProbing().Evaluate(policy, Steps, seed: 1000);

        var timer = Play(agent.WithPeriodicProbing(Predictors.Particles(simulator), every, 0));
        Line($"{name}: always probing", $"{Play(agent.WithPeriodicProbing(Predictors.LastState<FloatVector>(), 1, 0)).MeanReturn:F1}");
        Line($"  a timer, at {timer.ProbingRate:F3}", $"{timer.MeanReturn:F1}");

        var (options, times, price) = (DqnOptions.For(name, aged: true), new List<double>(), 0.0);
        for (var seed = 0; seed < 3; seed++)
        {
            var (trained, seconds) = Train(env, new() { Rate = 1.0 / every, Dqn = options with { Seed = seed } });
            var run = Play(agent.PlanGuide(Predictors.LastState<FloatVector>(), trained.Policy.Plans(env), 0).FollowPlans());
            Line(
                $"  trained to {1.0 / every:F2}, seed {seed}",
                $"{run.MeanReturn:F1} at {run.ProbingRate:F3}: {run.MeanReturn / timer.MeanReturn:P1} of the timer's, in {seconds:F0} CPU s"
            );
            times.Add(seconds);
            price = trained.Price;
        }

        var (_, priced) = Train(env, new() { Price = price, Dqn = options });
        Line(
            $"  trained at the fixed price {price:G2}",
            $"{priced:F0} CPU s; to a rate takes at most {times.Max() / priced:F2} times that"
        );
    }

    private static (AugmentedDqnResult Result, double Seconds) Train(Env<FloatVector, int> env, AugmentedDqnOptions options)
    {
        var before = Environment.CpuUsage.TotalTime;
        return (AugmentedDqn.Train(env, options), (Environment.CpuUsage.TotalTime - before).TotalSeconds);
    }
}
