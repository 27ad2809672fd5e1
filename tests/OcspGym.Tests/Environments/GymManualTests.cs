using OcspGym.Checking;
using OcspGym.Spaces;
using OcspGym.Vectors;

namespace OcspGym.Tests;

/// <summary>The code of docs/gymnasium.md and docs/environments.md.</summary>
public class GymManualTests
{
    [Fact]
    public void An_episode()
    {
        // begin-snippet: gym-episode
        using var env = Gym.Make<FloatVector>("CartPole-v1");
        var observation = env.Reset(seed: 42).Observation;
        var total = 0.0;
        for (var done = false; !done;)
        {
            var step = env.Step(observation[2] + observation[3] > 0 ? 1 : 0);
            (observation, total, done) = (step.Observation, total + step.Reward, step.Done);
        }
        // end-snippet

        Assert.InRange(total, 100, 500);
    }

    [Fact]
    public void Wrappers()
    {
        // begin-snippet: gym-wrappers
        using var env = Gym.Make<FloatVector>("MountainCar-v0")
            .WithStickyActions(0.25)
            .DiscretizeObservation(bins: [18, 14])
            .WithEpisodeStatistics();
        // end-snippet

        Rollout.Play(env, new int[200], 0);
        Assert.Equal((new Discrete(252), -200), (env.ObservationSpace, env.Recent.Single().Return));
    }

    [Fact]
    public void Vectors()
    {
        var replay = new List<(FloatVector, int, double, FloatVector, bool)>();

        // begin-snippet: gym-vector
        using var envs = new CartPoleVectorEnv(count: 16);
        var observations = envs.Reset(seed: 0).Observations;
        for (var t = 0; t < 100; t++)
        {
            var actions = envs.SampleActions();
            var step = envs.Step(actions);
            for (var i = 0; i < envs.Count; i++)
            {
                if (step.IsTransition[i])
                {
                    replay.Add((observations[i], actions[i], step.Rewards[i], step.NextObservations[i], step.Terminated[i]));
                }
            }

            observations = step.Observations;
        }
        // end-snippet

        Assert.InRange(replay.Count, 1400, 1599);
    }

    [Fact]
    public void An_environment_of_your_own()
    {
        // begin-snippet: gym-register
        Gym.Register(
            new EnvRegistration("Corridor-v0", spec => new Corridor(spec.GetInt("length") ?? 8))
            {
                Description = "Walk to the end of a slippery corridor.",
                Options = [new("length", "8", "The number of cells.")],
                MaxEpisodeSteps = 100,
            }
        );
        using var env = Gym.Make<int>("Corridor-v0:length=5");
        // end-snippet

        // begin-snippet: gym-check
        EnvChecker.Verify(new Corridor());
        // end-snippet

        Assert.Equal((new Discrete(5), 100), (env.ObservationSpace, env.MaxEpisodeSteps));
    }

    // begin-snippet: gym-corridor
    public sealed class Corridor(int length = 8, double slip = 0.1) : Env<int, int>
    {
        private int? _cell;

        public override Discrete ObservationSpace { get; } = new(length);

        public override Discrete ActionSpace { get; } = new(2);

        public override StepResult<int> Step(int action)
        {
            var cell = _cell ?? throw new InvalidOperationException("Call Reset first.");
            var forward = Rng.NextDouble() < slip ? action == 0 : action == 1;
            cell = Math.Max(0, forward ? cell + 1 : cell - 1);
            var arrived = cell == length - 1;
            _cell = arrived ? null : cell;
            return new(cell, Reward: -1, Terminated: arrived);
        }

        protected override ResetResult<int> OnReset(long? seed, IReadOnlyDictionary<string, object>? options)
        {
            _cell = 0;
            return new(0);
        }
    }
    // end-snippet
}
