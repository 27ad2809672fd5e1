using System.Text.Json;
using OcspGym.Environments;
using OcspGym.Spaces;
using OcspGym.Vectors;

namespace OcspGym.Tests;

/// <summary>Repeats each case of Samples/record_gymnasium.py, and compares with what the real Gymnasium gave.</summary>
[Trait("Category", "Kernels")]
public class SeedForSeedTests
{
    private const float Infinity = float.PositiveInfinity;

    private static readonly Dictionary<string, Dictionary<long, double[]>> Recorded = JsonSerializer.Deserialize<
        Dictionary<string, Dictionary<long, double[]>>
    >(File.ReadAllText(Path.Combine(TestData.Root, "tests/OcspGym.Tests/Samples/gymnasium.json")));

    public static TheoryData<string> Cases => [.. Recorded.Keys];

    [Theory]
    [MemberData(nameof(Cases))]
    public void The_same_seed_gives_what_Gymnasium_gave(string name)
    {
        foreach (var (seed, expected) in Recorded[name])
        {
            // Each number is a sum of hundreds, and Gymnasium normalises in single precision.
            Assert.Equal(expected, Run(name, seed), (a, b) => Math.Abs(a - b) <= (name == "normalise" ? 1e-3 : 1e-5));
        }
    }

    private static double[] Run(string name, long seed) =>
        name switch
        {
            "car at the flag" => Play(
                Gym.Make<FloatVector>("MountainCar-v0:goal_velocity=0.01"),
                seed,
                new() { ["low"] = 0.55, ["high"] = 0.6 }
            ),
            "sticky" => Play(Gym.Make<int>("FrozenLake8x8-v1").WithStickyActions(0.3, 1, 3), seed),
            "stack" => Play(Gym.Make<FloatVector>("CartPole-v1").WithFrameStack(3), seed),
            "padded stack" => Play(Gym.Make<FloatVector>("CartPole-v1").WithFrameStack(3, new float[4]), seed),
            "normalise" => Play(Gym.Make<FloatVector>("CartPole-v1").NormalizeObservation().NormalizeReward(), seed),
            "discretise" => Play(Gym.Make<FloatVector>("MountainCar-v0").DiscretizeObservation([10, 15]), seed),
            "flatten" => Play(Gym.Make<int>("FrozenLake-v1").FlattenObservation(), seed),
            "autoreset" => Play(Gym.Make<int>("FrozenLake-v1").WithAutoreset(), seed, reset: false),
            "next-step vector" => Play(Gym.MakeVector<FloatVector>("CartPole-v1:max_episode_steps=20", 3), seed),
            "same-step vector" => Play(
                Gym.MakeVector<FloatVector>(
                    "CartPole-v1:max_episode_steps=20",
                    3,
                    new() { Autoreset = AutoresetMode.SameStep, Threads = 2 }
                ),
                seed
            ),
            "simd vector" => Play(new CartPoleVectorEnv(11, new() { MaxEpisodeSteps = 20 }), seed),
            "discrete" => Sample(new Discrete(5, -2), seed, space => space.Sample()),
            "masked discrete" => Sample(new Discrete(5), seed, space => space.Sample([false, true, true, false, true])),
            "weighted discrete" => Sample(new Discrete(4), seed, space => space.Sample([0.1, 0, 0.6, 0.3])),
            "box" => Sample(MixedBox(), seed, space => space.Sample()),
            "multi-discrete" => Sample(new MultiDiscrete([3, 4], [1, -1]), seed, space => space.Sample()),
            "masked multi-discrete" => Sample(new MultiDiscrete([3, 2]), seed, space => space.Sample([
                    [true, false, true],
                    [false, false],
                ])),
            "weighted multi-discrete" => Sample(new MultiDiscrete([3, 2]), seed, space => space.Sample([
                    [0.2, 0, 0.8],
                    [0.5, 0.5],
                ])),
            "multi-binary" => Sample(new MultiBinary(7), seed, space => space.Sample()),
            "masked multi-binary" => Sample(new MultiBinary(3), seed, space => space.Sample([true, null, false])),
            "weighted multi-binary" => Sample(new MultiBinary(2), seed, space => space.Sample([0.2, 0.9])),
            "dict" => Sample(
                new DictSpace(
                    new Dictionary<string, Space> { ["z"] = new Discrete(4), ["a"] = new TupleSpace(new MultiBinary(3), MixedBox()) }
                ),
                seed,
                space => space.Sample()
            ),
            "draws" => Draws(new Rng(seed)),
            "random map" => [.. string.Concat(FrozenLakeMaps.Generate(5, 0.6, seed)).Select(tile => "SFHG".IndexOf(tile))],
            _ => Gym.Make(name) is Env<int, int> finite ? Play(finite, seed) : Play(Gym.Make<FloatVector>(name), seed),
        };

    private static Box MixedBox() => new([-1, -Infinity, 2, -Infinity, 0], [3, Infinity, Infinity, 5, 1]);

    private static double[] Play<T>(Env<T, int> env, long seed, Dictionary<string, object> options = null, bool reset = true)
    {
        env.ActionSpace.Seed(seed);
        var (observations, outcomes) = (new List<T> { env.Reset(seed, options).Observation }, new List<double[]>());
        for (var i = 0; i < 600; i++)
        {
            var step = env.Step(env.ActionSpace.Sample());
            observations.AddRange(step.Done && reset ? [step.Observation, env.Reset().Observation] : [step.Observation]);
            outcomes.Add([step.Reward, step.Terminated ? 1 : 0, step.Truncated ? 1 : 0]);
        }

        return
        [
            .. Sum(observations.Select(value => value is FloatVector floats ? (double[])[.. floats] : [(int)(object)value])),
            .. Sum(outcomes),
        ];
    }

    private static double[] Play(VectorEnv<FloatVector, int> env, long seed)
    {
        env.SingleActionSpace.Seed(seed);
        var first = env.Reset(seed).Observations;
        var steps = Enumerable.Range(0, 100).Select(_ => env.Step(env.SampleActions())).ToList();
        return
        [
            .. Sum(steps.Select(step => step.Observations).Prepend(first).Select(batch => (double[])[.. batch.Flat.Span])),
            .. Sum(
                steps.Select(step =>
                    (double[])
                        [
                            .. step.Rewards,
                            .. step.Terminated.ToArray().Select(Convert.ToDouble),
                            .. step.Truncated.ToArray().Select(Convert.ToDouble),
                        ]
                )
            ),
        ];
    }

    private static double[] Sample<TSpace, T>(TSpace space, long seed, Func<TSpace, T> sample)
        where TSpace : Space<T>
    {
        space.Seed(seed);
        return Sum(
            Enumerable.Range(1, 50).Select(weight => space.Flatten(sample(space)).Select(value => (double)weight * value).ToArray())
        );
    }

    private static double[] Draws(Rng rng)
    {
        var normal = Enumerable.Range(0, 100_000).Select(_ => rng.NextNormal()).ToList();
        var exponential = Enumerable.Range(0, 100_000).Select(_ => rng.NextExponential()).ToList();
        return [normal.Sum(), normal.Min(), normal.Max(), exponential.Sum(), exponential.Max()];
    }

    private static double[] Sum(IEnumerable<double[]> rows) => rows.Aggregate((total, row) => [.. total.Zip(row, (a, b) => a + b)]);
}
