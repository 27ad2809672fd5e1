// Trains a DQN on CartPole, then lets OCSP decide when it needs to see a noisy cart.
using OcspGym;
using OcspGym.Agents.Torch;
using OcspGym.Probing;

// begin-snippet: train-and-wrap-dqn
using var env = Gym.Make<FloatVector>("CartPole-v1");
var result = Dqn.Train(env, DqnOptions.For("CartPole-v1"));
Console.WriteLine($"After {result.Steps} steps the DQN earns {result.MeanReturn:F0}.");

using var noisy = Gym.Make<FloatVector>("CartPole-v1:force_noise=5");
var agent = result.Network.AsAgent(noisy);
var ocsp = agent.WithOcsp(noisy.Predictor(), new OcspOptions { Alpha = 0.3, Tolerance = agent.AutoTolerance(noisy) });
var run = noisy.WithProbing().Evaluate(ocsp, steps: 50_000, seed: 0);
Console.WriteLine($"With noise, probing {run.ProbingRate:P0} of steps, it earns {run.MeanReturn:F0} with an MQE of {run.Mqe:F2}.");
// end-snippet
