using System.Collections.Immutable;
using System.Globalization;
using System.Xml.Linq;
using OcspGym.Checking;
using OcspGym.Environments;
using OcspGym.Models;
using OcspGym.Spaces;

namespace OcspGym.Tests;

public class BuiltInEnvTests
{
    public static TheoryData<string> Ids =>
        [
            "Ring-v0",
            "CartPole-v1",
            "MountainCar-v0",
            "Acrobot-v1",
            "FrozenLake-v1",
            "FrozenLake8x8-v1",
            "CliffWalking-v1",
            "CliffWalkingSlippery-v1",
            "Taxi-v4",
            "CartPole-v1:force_noise=5",
            "MountainCar-v0:force_noise=0.001",
            "Acrobot-v1:force_noise=1",
            "Taxi-v4:is_rainy=true,fickle_passenger=true",
        ];

    [Theory]
    [MemberData(nameof(Ids))]
    public void Each_keeps_the_contract(string id) =>
        Assert.DoesNotContain(EnvChecker.Check(Gym.Make(id)), check => check.Status == CheckStatus.Failed);

    [Theory]
    [MemberData(nameof(Ids))]
    public void Pictures_follow_the_state_and_can_stand_together_in_any_locale(string id)
    {
        var (env, culture) = (Gym.Make(id), CultureInfo.CurrentCulture);
        var plain = Pictures();
        try
        {
            CultureInfo.CurrentCulture = new("") { NumberFormat = { NumberDecimalSeparator = ",", NegativeSign = "−" } };
            Assert.Equal(plain, Pictures());
        }
        finally
        {
            CultureInfo.CurrentCulture = culture;
        }

        Assert.True(plain.Distinct().Count() > 1);
        Assert.All(plain, svg =>
            Assert.DoesNotContain(XElement.Parse(svg).DescendantsAndSelf(), part =>
                part.Name.LocalName == "style" || part.Attribute("id") is not null
            )
        );

        List<string> Pictures() =>
            [
                .. Enumerable
                    .Range(0, 12)
                    .Select(seed =>
                    {
                        Rollout.Play(env, [seed % 2, 0, 0], seed);
                        return env.RenderSvg();
                    }),
            ];
    }

    [Theory]
    [MemberData(nameof(Ids))]
    public void Steps_and_simulators_allocate_nothing(string id)
    {
        Assert.Equal(0, Gym.Make(id) is Env<int, int> finite ? Allocated(finite) : Allocated(Gym.Make<FloatVector>(id)));

        static long Allocated<T>(Env<T, int> env)
        {
            var (rng, bytes, actions) = (new Rng(0), 0L, env.ActionSpace.FlatSize);
            var state = env.Reset(0).Observation;

            // The first round builds tables, and the runtime itself may allocate once while it recompiles.
            for (var round = 0; round < 3 && (round < 2 || bytes > 0); round++)
            {
                var before = GC.GetAllocatedBytesForCurrentThread();
                for (var i = 0; i < 2000; i++)
                {
                    env.Simulator?.Step(state, 0, rng);
                    var step = env.Step(rng.NextInt(actions));
                    state = step.Done ? env.Reset().Observation : step.Observation;
                }

                bytes = GC.GetAllocatedBytesForCurrentThread() - before;
            }

            return bytes;
        }
    }

    // Each gain is the change of the last speed for a unit of force, from the equations at rest.
    [Theory]
    [InlineData("CartPole-v1", 3, new float[] { 0, 0, 0, 0 }, 0.02 / 1.1 / (0.5 * ((4.0 / 3) - (0.1 / 1.1))))]
    [InlineData("MountainCar-v0", 0.002, new float[] { -0.5f, 0 }, 1)]
    [InlineData("Acrobot-v1", 0.5, new float[] { 1, 0, 1, 0, 0, 0 }, 0.2 / (1.25 - (1.75 * 1.75 / 4.5)))]
    public void Force_noise_is_the_deviation_of_the_force(string id, double noise, float[] rest, double gain)
    {
        var (simulator, rng) = (Gym.Make<FloatVector>(FormattableString.Invariant($"{id}:force_noise={noise}")).Simulator, new Rng(0));
        var speeds = Enumerable.Range(0, 20_000).Select(_ => (double)simulator.Step(rest, 1, rng).State[^1]).ToList();
        var (mean, expected) = (speeds.Average(), noise * gain);
        Assert.Equal(Gym.Make<FloatVector>(id).Simulator.Step(rest, 1, rng).State[^1], mean, 0.03 * expected);

        // Gravity pulls the acrobot's links back within the step, which the gain leaves out.
        Assert.Equal(
            expected,
            Math.Sqrt(speeds.Average(speed => (speed - mean) * (speed - mean))),
            (id == "Acrobot-v1" ? 0.08 : 0.02) * expected
        );
    }

    [Theory]
    [InlineData("CartPole-v1", 2)]
    [InlineData("MountainCar-v0", -1)]
    [InlineData("Acrobot-v1", 3)]
    public void An_action_outside_the_space_is_refused(string id, int action)
    {
        var env = Gym.Make<FloatVector>(id);
        env.Reset(0);
        Assert.Contains($"Action {action} is outside", Assert.Throws<InvalidInputException>(() => env.Step(action)).Message);
    }

    [Fact]
    public void A_fickle_passenger_lies_outside_the_model()
    {
        var env = Gym.Make<int>("Taxi-v4:fickle_passenger=true");
        Assert.Equal((null, null), (env.Model, env.Simulator));
        Assert.Contains("fickle_passenger", env.NoModelReason);
        Assert.NotNull(Gym.Make("Taxi-v4:fickle_passenger=true,fickle_probability=0").Model);
    }

    [Fact]
    public void Taxi_masks_the_actions_that_change_nothing()
    {
        var env = Gym.Make<int>("Taxi-v4:max_episode_steps=none");
        var (state, info) = env.Reset(0) is var first ? (first.Observation, first.Info) : default;
        for (var i = 0; i < 2000; i++)
        {
            var mask = (ImmutableArray<bool>)info["action_mask"];
            Assert.Equal(
                Enumerable.Range(0, 6).Select(action => env.Model.Transitions(state, action)[0].NextState != state),
                mask.ToArray()
            );
            var step = env.Step(((Discrete)env.ActionSpace).Sample(mask.AsSpan()));
            Assert.NotEqual(state, step.Observation);
            (state, info) = step.Done && env.Reset() is var next ? (next.Observation, next.Info) : (step.Observation, step.Info);
        }
    }

    [Fact]
    public void Steps_report_the_probability_of_their_outcome()
    {
        var env = Gym.Make<int>("FrozenLake-v1:success_rate=0.5");
        Assert.All(Enumerable.Range(0, 20), seed =>
        {
            env.Reset(seed);
            var step = env.Step(1);
            Assert.Equal(step.Observation == 4 ? 0.5 : 0.25, step.Info["prob"]);
        });
    }

    [Fact]
    public void Grids_render_as_plain_text()
    {
        var lake = Rollout.Play(Gym.Make("FrozenLake-v1:desc=SF+HG,is_slippery=false"), [2], 0, renderText: true);
        Assert.Equal(("[S] F\n H  G\n", " S [F]\n H  G\n"), (lake.FirstText, lake.Steps[0].Text));

        // Gymnasium starts this seed in state 314: row 3, column 0, the passenger at B and going to Y.
        var taxi = Rollout.Play(Gym.Make("Taxi-v4"), [], 0, renderText: true).FirstText.Split('\n');
        Assert.Equal(("|[ ]|   :   |   :   |", "Passenger at B, going to Y"), (taxi[4], taxi[7]));
    }

    [Fact]
    public void A_state_name_stays_text_in_a_picture()
    {
        var env = new MdpEnv(
            new FiniteMdpBuilder(1, 1) { StateNames = ["<b>&\"\0"] }
                .Add(0, 0, 0, 1, terminated: true)
                .Build()
        );
        env.Reset(0);
        env.Step(0);
        Assert.Equal("<b>&\"", XElement.Parse(env.RenderSvg()).Value);
    }

    [Fact]
    public void A_rollout_names_a_wrong_action_before_playing()
    {
        var env = new Counter();
        Assert.Contains("Action 9, at place 2", Assert.Throws<InvalidInputException>(() => Rollout.Play(env, [0, 9])).Message);
        Assert.Empty(env.Played);
    }
}
