using OcspGym.Checking;
using OcspGym.Models;
using OcspGym.Spaces;
using OcspGym.Wrappers;

namespace OcspGym.Tests;

public class EnvCheckerTests
{
    [Theory]
    [InlineData("none", "")]
    [InlineData("new space", "spaces")]
    [InlineData("unseeded space", "spaces")]
    [InlineData("no order", "use before reset,use after the end")]
    [InlineData("outside", "steps")]
    [InlineData("NaN", "steps")]
    [InlineData("overrun", "steps")]
    [InlineData("own generator", "seeding")]
    [InlineData("left-over state", "seeding")]
    [InlineData("reseeds", "unseeded resets")]
    [InlineData("buffer", "aliasing")]
    [InlineData("info", "aliasing")]
    [InlineData("picture", "rendering")]
    public void Each_fault_fails_its_own_check(string fault, string checks) => Assert.Equal(checks, Failures(new Faulty(fault)));

    [Theory]
    [InlineData("FrozenLake-v1", "FrozenLake-v1:is_slippery=false", "model")]
    [InlineData("FrozenLake-v1:is_slippery=false", "FrozenLake-v1", "model")]
    [InlineData("FrozenLake-v1", "FrozenLake-v1:success_rate=0.4", "model")]
    [InlineData("FrozenLake-v1", "FrozenLake-v1:reward_schedule=1+-1+0", "model")]
    [InlineData("FrozenLake-v1", "FrozenLake8x8-v1", "model")]
    [InlineData("FrozenLake-v1:desc=SS+HG", "FrozenLake-v1:desc=SF+HG", "model")]
    [InlineData("Taxi-v4:is_rainy=true", "Taxi-v4:is_rainy=true,rainy_probability=0.7", "model")]
    [InlineData("Taxi-v4:fickle_passenger=true", "Taxi-v4", "model")]
    [InlineData("CartPole-v1:force_noise=1", "CartPole-v1", "simulator")]
    [InlineData("CartPole-v1:force_noise=5", "CartPole-v1:force_noise=0.5", "simulator")]
    public void A_model_or_simulator_that_disagrees_with_the_steps_fails(string real, string claimed, string check) =>
        Assert.Equal(check, Failures(check == "model" ? new Claims<int>(real, claimed) : new Claims<FloatVector>(real, claimed)));

    [Fact]
    public void A_right_model_passes_at_every_seed() =>
        Assert.All(Enumerable.Range(0, 30), seed =>
            Assert.Equal(CheckStatus.Passed, ModelCheck.Run(Gym.Make("FrozenLake8x8-v1"), new() { Seed = seed, Steps = 5000 }).Status)
        );

    [Fact]
    public void An_exception_fails_the_check_that_met_it() =>
        Assert.Contains(EnvChecker.Check(new Faulty("throws")), result =>
            result is { Name: "steps", Status: CheckStatus.Failed } && result.Message.Contains("the motor broke")
        );

    [Fact]
    public void Verify_throws_with_every_failure_and_its_cure()
    {
        var message = Assert.Throws<EnvFailedException>(() => EnvChecker.Verify(new Counter(3))).Message;
        Assert.Matches("use before reset: .*\n.*use after the end: .*WithOrderEnforcing", message);
        EnvChecker.Verify(new Counter(3).WithOrderEnforcing());
    }

    private static string Failures(Env env) =>
        string.Join(',', EnvChecker.Check(env).Where(result => result.Status == CheckStatus.Failed).Select(result => result.Name));

    private sealed class Claims<T>(string real, string claimed) : Wrapper<T, int>(Gym.Make<T>(real))
    {
        private readonly Env<T, int> _claimed = Gym.Make<T>(claimed);

        public override FiniteMdp Model => _claimed.Model;

        public override ISimulator<T> Simulator => _claimed.Simulator;
    }

    private sealed class Arrays(bool seeded) : Space<float[]>
    {
        private readonly Rng _own = new(1);

        public override int FlatSize => 1;

        public override float[] Sample() => [(float)(seeded ? Rng : _own).NextDouble()];

        public override bool Contains(float[] value) => value is [>= 0 and <= 1];

        public override void Flatten(float[] value, Span<float> destination) => value.CopyTo(destination);
    }

    private sealed class Faulty(string fault) : Env<float[], int>
    {
        private readonly Arrays _observations = new(fault != "unseeded space");
        private readonly float[] _buffer = [0];
        private readonly Dictionary<string, object> _info = [];
        private Rng _own = new(1);
        private int _left;
        private int _episodes;

        public override Space<float[]> ObservationSpace => fault == "new space" ? new Arrays(true) : _observations;

        public override Discrete ActionSpace { get; } = new(2);

        public override int? MaxEpisodeSteps => fault == "overrun" ? 4 : 5;

        public override string RenderSvg() => fault == "picture" ? "<svg>" : null;

        public override StepResult<float[]> Step(int action)
        {
            if ((_left == 0 && fault != "no order") || fault == "throws")
            {
                throw new InvalidOperationException("the motor broke");
            }

            _info["left"] = --_left;
            return new(
                Observe(),
                fault == "NaN" ? double.NaN
                    : fault == "left-over state" ? _episodes
                    : 0,
                _left == 0
            )
            {
                Info = fault == "info" ? _info : null,
            };
        }

        protected override ResetResult<float[]> OnReset(long? seed, IReadOnlyDictionary<string, object> options)
        {
            (_left, _episodes, _own) = (5, _episodes + 1, fault == "reseeds" ? new(seed ?? 0) : _own);
            return new(Observe());
        }

        private float[] Observe()
        {
            _buffer[0] = (float)(fault is "own generator" or "reseeds" ? _own : Rng).NextUniform(0, fault == "outside" ? 1.01 : 1);
            return fault == "buffer" ? _buffer : [.. _buffer];
        }
    }
}
