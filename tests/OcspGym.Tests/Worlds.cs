using System.Text.Json.Nodes;
using OcspGym.Agents.Tabular;
using OcspGym.Beliefs;
using OcspGym.Environments;
using OcspGym.Evaluation;
using OcspGym.Formats;
using OcspGym.Models;
using OcspGym.Probing;

namespace OcspGym.Tests;

/// <summary>Models and runs that the probing tests share.</summary>
internal static class Worlds
{
    public static OcspOptions RingOptions { get; } = new() { Tolerance = 0.1 };

    /// <summary>Two states and two actions, where the action must match the state.</summary>
    public static QTable Matching { get; } =
        new(
            new double[,]
            {
                { 1, 0 },
                { 0, 1 },
            }
        );

    public static (FiniteMdp Model, QTable Agent) SolvedRing(int instance)
    {
        var model = new Ring(instance).ToModel();
        return (model, ValueIteration.Solve(model));
    }

    public static (FiniteMdp Model, QTable Agent, JsonNode Expected, Ring Ring) ReferenceRing(string name)
    {
        var model = ModelFile.Load(TestData.Shared($"ring/{name}.npz"));
        var expected = JsonNode.Parse(File.ReadAllText(TestData.Shared($"ring/{name}.expected.json")));
        var targets = new int[30, 4];
        for (var i = 0; i < targets.Length; i++)
        {
            targets[i / 4, i % 4] = (int)expected["targets"][i / 4][i % 4];
        }

        return (model, ValueIteration.Solve(model, 0.9), expected, new Ring(targets, (int)expected["goal"]));
    }

    public static FiniteMdp Random(long seed, int states, int actions, double ending = 0)
    {
        var (rng, builder) = (new Rng(seed), new FiniteMdpBuilder(states, actions) { DefaultGamma = 0.8 });
        for (var row = 0; row < states * actions; row++)
        {
            var weights = Enumerable.Range(0, 3).Select(_ => 0.05 + Math.Pow(rng.NextDouble(), 3)).ToArray();
            foreach (var weight in weights)
            {
                builder.Add(
                    row / actions,
                    row % actions,
                    rng.NextInt(states),
                    weight / weights.Sum(),
                    rng.NextUniform(-1, 1),
                    rng.NextDouble() < ending
                );
            }
        }

        return builder.Build();
    }

    public static RunResult Run(this ProbingPolicy<int> policy, FiniteMdp model, long steps, long seed = 0) =>
        new MdpEnv(model).WithProbing().Evaluate(policy, steps, seed);

    public static (double Mqe, double Rate, double Reward) Mean(
        this ProbingPolicy<int> policy,
        FiniteMdp model,
        int seeds,
        long steps = 100_000
    )
    {
        var runs = Enumerable.Range(0, seeds).Select(seed => policy.Run(model, steps, seed)).ToList();
        return (runs.Average(run => run.Mqe), runs.Average(run => run.ProbingRate), runs.Average(run => run.MeanReward));
    }

    public static List<TracedStep<TState>> Trace<TState>(this ProbingPolicy<TState> policy, Env<TState, int> env, long steps, long seed = 0)
    {
        var trace = new List<TracedStep<TState>>();
        env.WithProbing().Evaluate(policy, steps, seed, new() { Trace = trace.Add });
        return trace;
    }

    /// <summary>The same values, without the promise that they are fixed.</summary>
    public static IValueAgent<int> Unfixed(this QTable table) => ValueAgent.FromAll<int>(table.ActionCount, table.GetValues);
}

/// <summary>Believes in state 1 with a chance that a function gives, whatever it is told.</summary>
internal sealed class ScriptedPredictor(Func<double> chanceOfOne) : Predictor<int>
{
    private readonly double[] _weights = new double[2];

    public override Belief<int> Belief => new([0, 1], _weights);

    public override void Collapse(int state) { }

    public override void Advance(int action) => _weights[0] = 1 - (_weights[1] = chanceOfOne());
}
