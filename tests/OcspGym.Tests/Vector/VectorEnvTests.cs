using OcspGym.Vectors;

namespace OcspGym.Tests;

[Trait("Category", "Kernels")]
public class VectorEnvTests
{
    private const int Copies = 70;

    public static MatrixTheoryData<bool, AutoresetMode> Kinds => new([false, true], Enum.GetValues<AutoresetMode>());

    [Theory]
    [MemberData(nameof(Kinds))]
    public void A_limit_of_3_gives_lengths_and_returns_of_3(bool simd, AutoresetMode mode)
    {
        using var env = Make(simd, mode, limit: 3);
        var statistics = new VectorEpisodeStatistics(Copies);
        env.Reset(0);
        var episodes = Enumerable
            .Range(0, 24)
            .SelectMany(_ => statistics.Record(env.Step(env.SampleActions())))
            .Select(end => (end.Episode.Return, end.Episode.Length));
        Assert.Equal(Enumerable.Repeat((3.0, 3L), Copies * (mode == AutoresetMode.SameStep ? 8 : 6)), episodes.ToList());
    }

    // A lost final observation, a transition across a reset and one action sent to all would each break this.
    [Theory]
    [MemberData(nameof(Kinds))]
    public void Every_transition_follows_from_its_own_observation_and_action(bool simd, AutoresetMode mode)
    {
        using var env = Make(simd, mode, limit: 25);
        var (simulator, rng, observations) = (Gym.Make<FloatVector>("CartPole-v1").Simulator, new Rng(0), env.Reset(0).Observations);
        var (ended, terminations, truncations) = (new bool[Copies], 0, 0);
        for (var t = 0; t < 100; t++)
        {
            var actions = env.SampleActions();
            var step = env.Step(actions);
            for (var i = 0; i < Copies; i++)
            {
                var done = step.Terminated[i] || step.Truncated[i];
                Assert.Equal((!ended[i], ended[i] ? 0 : 1), (step.IsTransition[i], step.Rewards[i]));
                if (step.IsTransition[i])
                {
                    var (next, terminated) = simulator.Step(observations[i], actions[i], rng);
                    AssertClose(next, step.NextObservations[i]);
                    Assert.Equal(terminated, step.Terminated[i]);
                }

                var restarted = mode == AutoresetMode.SameStep ? done : ended[i];
                Assert.True(
                    restarted
                        ? step.Observations[i].All(value => Math.Abs(value) <= 0.05)
                        : step.Observations[i] == step.NextObservations[i]
                );
                (ended[i], terminations, truncations) = (
                    done && mode == AutoresetMode.NextStep,
                    terminations + (step.Terminated[i] ? 1 : 0),
                    truncations + (step.Truncated[i] ? 1 : 0)
                );
            }

            observations = step.Observations;
        }

        Assert.True(terminations > 20 && truncations > 20);
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void Kept_steps_never_change_and_a_seed_repeats_them(bool simd, AutoresetMode mode)
    {
        var (env, twin) = (Make(simd, mode, limit: 5), Make(simd, mode, limit: 5));
        env.Reset(3);
        twin.Reset(3);
        var kept = Enumerable.Range(0, 20).Select(_ => env.Step(env.SampleActions())).ToList();
        Assert.Equal(Enumerable.Range(0, 20).Select(_ => Copy(twin.Step(twin.SampleActions()))).ToList(), kept.Select(Copy));

        static double[] Copy(VectorStep<FloatVector> step) =>
            [
                .. step.Observations.Flat.Span,
                .. step.NextObservations.Flat.Span,
                .. step.Rewards,
                step.Truncated.Count(true),
                step.IsTransition.Count(true),
            ];
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void Wrong_calls_are_refused_and_change_nothing(bool simd, AutoresetMode mode)
    {
        var (env, twin) = (Make(simd, mode, limit: 5), Make(simd, mode, limit: 5));
        Assert.Throws<InvalidOperationException>(() => env.Step(new int[Copies]));
        env.Reset(0);
        twin.Reset(0);
        Assert.Contains("an action of its own", Assert.Throws<InvalidInputException>(() => env.Step([1])).Message);
        Assert.Contains($"copy {Copies - 1}", Assert.Throws<InvalidInputException>(() => env.Step([.. new int[Copies - 1], 2])).Message);
        Assert.Equal(twin.Step(new int[Copies]).Observations, env.Step(new int[Copies]).Observations);
    }

    [Fact]
    public void Each_copy_gets_its_own_action_and_keeps_its_final_info()
    {
        using var env = new SyncVectorEnv<int, int>(3, i => new Counter(1 + i), new() { Autoreset = AutoresetMode.SameStep });
        env.Reset(0);
        var step = env.Step([3, 0, 2]);
        Assert.Equal([3, 0, 2], env.Envs.Select(copy => ((Counter)copy).Played.Single()));
        Assert.Equal((0, 1, 1), (step.Info(0).Count, step.NextInfo(0)["count"], step.Info(1)["count"]));
    }

    [Fact]
    public void Copies_must_be_separate_and_alike()
    {
        var shared = new Counter();
        Assert.Contains(
            "same environment",
            Assert.Throws<InvalidInputException>(() => new SyncVectorEnv<int, int>(2, _ => shared.WithTimeLimit(3))).Message
        );
        Assert.True(shared.Disposed);
        Assert.Contains(
            "must be equal",
            Assert
                .Throws<InvalidInputException>(() => new SyncVectorEnv<int, int>(2, i => Gym.Make<int>($"Ring-v0:states={5 + i}")))
                .Message
        );
    }

    [Theory]
    [InlineData(0.24)]
    [InlineData(3)]
    public void Simd_carts_are_right_from_any_start(double range)
    {
        var (env, simulator) = (
            new CartPoleVectorEnv(Copies, new() { SuttonBartoReward = true }),
            Gym.Make<FloatVector>("CartPole-v1").Simulator
        );
        var first = env.Reset(0, new Dictionary<string, object> { ["low"] = -range, ["high"] = range }).Observations;
        var step = env.Step(new int[Copies]);
        for (var i = 0; i < Copies; i++)
        {
            var (next, terminated) = simulator.Step(first[i], 0, new Rng(0));
            AssertClose(next, step.Observations[i]);
            Assert.Equal(terminated ? -1 : 0, step.Rewards[i]);
        }
    }

    [Fact]
    public void One_noisy_simd_cart_plays_as_a_single_one()
    {
        var (vector, single) = (
            new CartPoleVectorEnv(1, new() { ForceNoise = 4, Autoreset = AutoresetMode.SameStep }),
            Gym.Make<FloatVector>("CartPole-v1:force_noise=4").WithAutoreset(AutoresetMode.SameStep)
        );
        AssertClose(single.Reset(9).Observation, vector.Reset(9).Observations[0]);
        Assert.All(Enumerable.Range(0, 200), t =>
            AssertClose(single.Step(t / 2 % 2).Observation, vector.Step([t / 2 % 2]).Observations[0])
        );
    }

    [Fact]
    public void The_series_give_sine_and_cosine_to_the_last_bit_or_so()
    {
        for (var angle = -Lanes.SmallAngle; angle <= Lanes.SmallAngle; angle += 0.001)
        {
            var (sin, cos) = Lanes.SinCosBySeries(new(angle));
            Assert.Equal(Math.Sin(angle), sin[0], 6e-17);
            Assert.Equal(Math.Cos(angle), cos[0], 2.3e-16);
        }
    }

    private static VectorEnv<FloatVector, int> Make(bool simd, AutoresetMode mode, int limit) =>
        simd
            ? new CartPoleVectorEnv(Copies, new() { Autoreset = mode, MaxEpisodeSteps = limit })
            : Gym.MakeVector<FloatVector>($"CartPole-v1:max_episode_steps={limit}", Copies, new() { Autoreset = mode });

    private static void AssertClose(FloatVector expected, FloatVector actual) =>
        Assert.Equal(expected.ToArray(), actual.ToArray(), (a, b) => Math.Abs(a - b) <= 1e-6);
}
