using OcspGym.Agents.Neural;
using OcspGym.Evaluation;
using OcspGym.Spaces;

namespace OcspGym.Agents.Torch.Tests;

public class AugmentedDqnTests
{
    private static readonly DqnOptions Small = new()
    {
        Steps = 12_000,
        HiddenLayers = [32],
        Gamma = 0.8,
        LearningRate = 0.01,
        RewardScale = 0.5,
        TargetUpdateEvery = 20,
        EpisodeSteps = 100,
        EvaluateEvery = 4_000,
    };

    private static readonly Lazy<(AugmentedDqnResult Result, RunResult Run)> Trained = new(() =>
    {
        var (env, agent, dqn) = (new Lamp().WithTimeLimit(100), ValueAgent.From<FloatVector>(2, (_, _) => 0), Small);

        // begin-snippet: augmented-dqn
        var trained = AugmentedDqn.Train(env, new AugmentedDqnOptions { Rate = 0.25, Dqn = dqn });
        var guide = agent.PlanGuide(Predictors.LastState<FloatVector>(), trained.Policy.Plans(env), tolerance: 0.1);
        var run = env.WithProbing().Evaluate(guide.FollowPlans(), steps: 50_000, seed: 1);
        // end-snippet

        return (trained, run);
    });

    [Fact]
    public void It_lands_on_the_rate_and_knows_what_its_own_actions_did()
    {
        var (trained, run) = Trained.Value;
        Assert.Equal(0.25, run.ProbingRate, 0.03);
        Assert.Equal(run.ProbingRate, trained.ProbingRate, 0.02);
        Assert.Null(trained.Warning);

        // A state of age k is still right with a chance of (1 + 0.9^k) / 2, and a timer plays ages 0 to 3.
        var timer = Enumerable.Range(0, 4).Average(age => (1 + Math.Pow(0.9, age)) / 2);
        Assert.InRange(run.MeanReward, 0.97 * timer, timer + 0.02);
    }

    [Fact]
    public void A_saved_network_plays_the_same_and_only_where_it_fits()
    {
        using var folder = new TempFolder();
        Trained.Value.Result.Policy.Network.Save(folder["policy.safetensors"]);
        var loaded = AugmentedNetwork.From(DenseNetwork.Load(folder["policy.safetensors"]));
        Assert.Equal(Play(Trained.Value.Result.Policy), Play(loaded));
        Assert.Contains("trained for states of 1", Assert.Throws<InvalidInputException>(() => loaded.Plans(Gym.Make<FloatVector>("CartPole-v1"))).Message);
    }

    [Theory]
    [InlineData("\"version\":1", "\"version\":2", "Update OcspGym")]
    [InlineData("\"controls\":2", "\"controls\":3", "damaged")]
    [InlineData("\"laws\":[", "\"laws\":[0,", "damaged")]
    [InlineData("\"gate\"", "\"other\"", "damaged")]
    [InlineData("{", "[", "damaged")]
    public void A_damaged_record_of_how_it_probes_is_refused(string old, string replacement, string words)
    {
        var network = Trained.Value.Result.Policy.Network;
        var metadata = network.Metadata.ToDictionary(entry => entry.Key, entry => entry.Value.Replace(old, replacement));
        Assert.Contains(words, Assert.Throws<InvalidInputException>(() => AugmentedNetwork.From(new(network.Layers, metadata))).Message);
    }

    [Theory]
    [InlineData(0.001, 0.6, 1)]
    [InlineData(3, 0.125, 0.14)]
    public void At_a_price_it_probes_when_that_pays(double price, double least, double most)
    {
        // The lamp is tossed anew at each step, so that seeing it is worth a half.
        var result = AugmentedDqn.Train(new Lamp(flips: 0.5), new() { Price = price, Dqn = Small with { Steps = 4_000 } });
        Assert.InRange(result.ProbingRate, least, most);
        Assert.Equal(price, result.Price);
    }

    [Fact]
    public void A_rate_that_short_episodes_put_out_of_reach_gets_a_warning() =>
        Assert.Contains(
            "last 3 steps",
            AugmentedDqn.Train(new Lamp().WithTimeLimit(3), new() { Rate = 0.1, Dqn = Small with { Steps = 500 } }).Warning
        );

    [Theory]
    [InlineData(null, null, null, "either a price")]
    [InlineData(0.2, 1.0, null, "not both")]
    [InlineData(0.0, null, null, "above 0")]
    [InlineData(0.1, null, 4, "Raise it to 10")]
    public void Bad_settings_are_refused(double? rate, double? price, int? maxAge, string words) =>
        Assert.Contains(
            words,
            Assert.Throws<InvalidInputException>(new AugmentedDqnOptions { Rate = rate, Price = price, MaxAge = maxAge }.Validate).Message
        );

    private static RunResult Play(AugmentedNetwork trained)
    {
        using var env = new Lamp().WithTimeLimit(100);
        var guide = ValueAgent.From<FloatVector>(2, (_, _) => 0).PlanGuide(Predictors.LastState<FloatVector>(), trained.Plans(env), 0);
        return env.WithProbing().Evaluate(guide.FollowPlans(), 50_000, seed: 1) with { Seconds = 0 };
    }

    /// <summary>Action 1 toggles a lamp, which earns while it is lit, and now and then toggles itself.</summary>
    private sealed class Lamp(double flips = 0.05) : Env<FloatVector, int>
    {
        private bool _lit;

        public override Box ObservationSpace { get; } = new(0, 1, 1);

        public override Discrete ActionSpace { get; } = new(2);

        public override StepResult<FloatVector> Step(int action)
        {
            var lit = _lit ^ (action == 1);
            _lit = lit ^ (Rng.NextDouble() < flips);
            return new([_lit ? 1 : 0], lit ? 1 : 0);
        }

        protected override ResetResult<FloatVector> OnReset(long? seed, IReadOnlyDictionary<string, object> options) =>
            new([(_lit = Rng.NextInt(2) == 1) ? 1 : 0]);
    }
}
