using OcspGym.Environments;
using OcspGym.Models;
using OcspGym.Spaces;
using OcspGym.Wrappers;

namespace OcspGym.Agents.Torch.Tests;

public class DqnTests
{
    // One evaluation, at the end, so that the network kept is the one whose values have settled.
    private static readonly DqnOptions Small = new()
    {
        Steps = 4_000,
        HiddenLayers = [32],
        Gamma = 0.5,
        LearningRate = 0.01,
        RewardScale = 0.5,
        WarmupSteps = 200,
        TargetUpdateEvery = 20,
        FinalEpsilon = 0.5,
        EvaluateEvery = 1_000_000,
        EvaluationEpisodes = 1,
    };

    [Fact]
    public void CartPole_is_learned_far_beyond_random_play()
    {
        using var env = Gym.Make<FloatVector>("CartPole-v1");
        var result = Dqn.Train(env, DqnOptions.For("CartPole-v1") with { Steps = 20_000, HiddenLayers = [64, 64], TargetReturn = 150 });

        // Random play earns 22.
        Assert.InRange(result.MeanReturn, 120, 500);
        Assert.Equal(100, result.Returns.Count);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void Truncation_bootstraps_and_termination_does_not(int returnSteps)
    {
        // Staying pays 1 for ever, which is worth 2, though episodes are cut after two steps. Leaving pays 1.5 once.
        var model = new FiniteMdpBuilder(1, 2).Add(0, 0, 0, 1, 1).Add(0, 1, 0, 1, 1.5, terminated: true).Build();
        var network = Dqn.Train(new TimeLimit<int, int>(new MdpEnv(model), 2), Small with { ReturnSteps = returnSteps }).Network;
        Assert.Equal([2, 1.5], network.AsAgent(new Discrete(1)).Values(0), (a, b) => Math.Abs(a - b) < 0.02);
    }

    [Fact]
    public void An_endless_environment_is_cut_into_episodes()
    {
        var model = new FiniteMdpBuilder(1, 1).Add(0, 0, 0, 1, 1).Build();
        var result = Dqn.Train(new MdpEnv(model), Small with { Steps = 100, EpisodeSteps = 7 });
        Assert.Equal((7, 100, 14), (result.MeanReturn, result.Steps, result.Curve[^1].Episodes));
    }

    [Theory]
    [InlineData(0.1, true)]
    [InlineData(2, false)]
    public void On_the_age_wrapper_it_probes_when_that_is_worth_the_price(double price, bool probes)
    {
        // Guess a fair coin, tossed anew at each step: seeing it is worth 0.5.
        var coin = new FiniteMdpBuilder(2, 2);
        for (var i = 0; i < 8; i++)
        {
            coin.Add(i & 1, (i >> 1) & 1, i >> 2, 0.5, (i & 1) == ((i >> 1) & 1) ? 1 : 0);
        }

        var network = Dqn.Train(
            new AgeWrapper<int>(new MdpEnv(coin.Build()).WithProbing(price), 3),
            Small with
            {
                Steps = 6_000,
                EpisodeSteps = 50,
            }
        ).Network;
        var agent = network.AsAgent(new AgedSpace<int>(new Discrete(2), 3));
        Assert.Equal(probes ? [2, 3] : [0, 1], new[] { agent.BestAction(new(0, 0)), agent.BestAction(new(1, 0)) });
        Assert.Equal(("3", FormattableString.Invariant($"{price}")), (network.Metadata[Dqn.MaxAgeKey], network.Metadata[Dqn.PriceKey]));
    }

    [Fact]
    public void An_age_wrapper_given_directly_records_its_maximum_age() =>
        Assert.Equal(
            "5",
            Dqn.Train(new AgeWrapper<int>(new Bandit().WithProbing(), 5), Small with { Steps = 10 }).Network.Metadata[Dqn.MaxAgeKey]
        );

    [Fact]
    public void The_best_network_is_kept_and_the_curve_is_reported_and_saved()
    {
        // The right action changes halfway, and from then on pays less.
        using var folder = new TempFolder();
        var (env, seen) = (new Bandit(), new List<DqnProgress>());
        var result = Dqn.Train(
            env,
            Small with
            {
                EvaluateEvery = 1_000,
                ReplayCapacity = 200,
            },
            new Watch(point =>
            {
                seen.Add(point);
                env.Rewards = point.Steps < 2_000 ? env.Rewards : [0, 1];
            })
        );
        Assert.Equal([2, 2, 1, 1], result.Curve.Select(point => point.EvaluationReturn));
        Assert.Equal(0, result.Network.AsAgent(env.ObservationSpace).BestAction(0));
        Assert.Equal(0, result.MeanReturn);
        Assert.Equal(seen, result.Curve);

        result.SaveCurve(folder["curve.csv"]);
        var rows = File.ReadAllLines(folder["curve.csv"]).Select(line => line.Split(',')).ToArray();
        Assert.Equal(
            ["steps:evaluationReturn:bestReturn", "1000:2:2", "2000:2:2", "3000:1:2", "4000:1:2"],
            rows.Select(row => $"{row[0]}:{row[5]}:{row[6]}")
        );
    }

    [Fact]
    public void Training_stops_at_the_target()
    {
        var result = Dqn.Train(new Bandit(), Small with { EvaluateEvery = 1_000, TargetReturn = 2 });
        Assert.Equal((true, 1_000), (result.ReachedTarget, result.Steps));
    }

    [Fact]
    public void Live_tensors_stay_flat_while_training_and_none_is_left()
    {
        static long Live() => TorchSharp.DisposeScopeManager.Statistics.ThreadTotalLiveCount;
        var (before, during) = (Live(), new List<long>());
        Dqn.Train(new Bandit(), Small with { EvaluateEvery = 500 }, new Watch(_ => during.Add(Live())));
        Assert.Equal(8, during.Count);
        Assert.Single(during.Distinct());
        Assert.Equal(before, Live());
    }

    [Fact]
    public async Task Garbage_collections_during_native_calls_change_nothing()
    {
        var options = Small with { Steps = 1_000, HiddenLayers = [128, 128] };
        var quiet = Dqn.Train(new Bandit(), options);
        var disturbed = Task.Run(() => Dqn.Train(new Bandit(), options));
        while (!disturbed.IsCompleted)
        {
            GC.Collect(0);
            GC.WaitForPendingFinalizers();
        }

        Assert.Equal(quiet.Curve, (await disturbed).Curve);
    }

    [Fact]
    public void Bad_options_and_rewards_are_refused()
    {
        static void Refused(string words, DqnOptions options, double reward = 1) =>
            Assert.Contains(
                words,
                Assert.Throws<InvalidInputException>(() => Dqn.Train(new Bandit { Rewards = [reward, 0] }, options)).Message
            );
        Refused("gamma", Small with { Gamma = double.NaN });
        Refused("BatchSize", Small with { BatchSize = 0 });
        Refused("hidden layer", Small with { HiddenLayers = [8, 0] });
        Refused("ReplayCapacity", Small with { ReplayCapacity = int.MaxValue });
        Refused("Rewards must be finite", Small, double.NaN);
        Refused("diverged", Small with { LearningRate = 1e30 });
    }

    [Fact]
    public void Only_a_plain_id_keeps_its_target()
    {
        Assert.NotNull(DqnOptions.For("CartPole-v1").TargetReturn);
        Assert.Null(DqnOptions.For("CartPole-v1:max_episode_steps=1000").TargetReturn);
        Assert.Null(DqnOptions.For("CartPole-v1", aged: true).TargetReturn);
    }

    /// <summary>Episodes of one step, with actions numbered from 5.</summary>
    private sealed class Bandit : Env<int, int>
    {
        public double[] Rewards { get; set; } = [2, 0];

        public override Discrete ObservationSpace { get; } = new(1);

        public override Discrete ActionSpace { get; } = new(2, start: 5);

        public override StepResult<int> Step(int action) => new(0, Rewards[action - 5], Terminated: true);

        protected override ResetResult<int> OnReset(long? seed, IReadOnlyDictionary<string, object> options) => new(0);
    }
}
