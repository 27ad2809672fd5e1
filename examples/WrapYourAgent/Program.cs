// begin-snippet: wrap-your-agent
using OcspGym;
using OcspGym.Probing;

// A cart-pole in gusty air. Its state is costly to fetch.
using var env = Gym.Make<FloatVector>("CartPole-v1:force_noise=5");

// Your agent is anything that values actions. This one pushes the way the pole falls.
var agent = ValueAgent.From<FloatVector>(actionCount: 2, (state, action) =>
{
    var fall = (0.1 * state[0]) + (0.3 * state[1]) + (6 * state[2]) + state[3];
    return action == 1 ? fall : -fall;
});

// Miss at most 20% of the steps on which acting blind would lose more than the tolerance.
var ocsp = agent.WithOcsp(env.Predictor(), new OcspOptions { Alpha = 0.2, Tolerance = 0.1 });

var run = env.WithProbing().Evaluate(ocsp, steps: 100_000, seed: 0);
Console.WriteLine($"Probed {run.ProbingRate:P0} of the steps, and missed {run.Mqe:P1} of {run.Outages} outages.");
Console.WriteLine($"Return {run.MeanReturn:F0} of 500. {run.Certificate}");
// end-snippet
