using OcspGym;
using OcspGym.Agents.AugmentAndTrain;
using OcspGym.Agents.Tabular;
using OcspGym.Planning;
using OcspGym.Probing;

// begin-snippet: train-baseline
using var env = Gym.Make<int>("Ring-v0:instance=3");
var agent = QLearning.Train(env);
var options = new OcspOptions { Tolerance = 0.1 };
var ocsp = env.WithProbing().Evaluate(agent.WithOcsp(env.Predictor(), options), steps: 500_000, seed: 0);

// The baseline learns from scratch both how to act and when to probe, here at OCSP's rate.
var trained = AugmentedPolicy.Train(env, new AugmentOptions { Rate = ocsp.ProbingRate });
var policy = agent.WithAugmentedPolicy(env.Predictor(), trained, options.Tolerance);
var augment = env.WithProbing().Evaluate(policy, steps: 500_000, seed: 0);

// end-snippet

// begin-snippet: planned
var ladder = PlanLadder.Solve(agent, env.Model!, options);
var planned = env.WithProbing().Evaluate(agent.WithPlannedOcsp(ladder, options), steps: 500_000, seed: 0);

// end-snippet

foreach (var (name, run) in new[] { ("OCSP", ocsp), ("Augment-and-train", augment), ("Planned OCSP", planned) })
{
    Console.WriteLine($"{name,-18} probing rate {run.ProbingRate:F3}   MQE {run.Mqe:F3}   reward {run.MeanReward:F3}");
}
