using OcspGym.Wrappers;

namespace OcspGym.Agents.Torch.Tests;

public sealed class CheckpointTests : IDisposable
{
    private const string Id = "CartPole-v1:force_noise=5";

    private static readonly DqnOptions Tiny = new()
    {
        EnvironmentId = Id,
        Steps = 1_500,
        HiddenLayers = [8],
        WarmupSteps = 100,
        ReplayCapacity = 300,
        ExplorationHold = 3,
        TargetUpdateEvery = 30,
        EvaluateEvery = 400,
        EvaluationEpisodes = 3,
    };

    private readonly TempFolder _folder = new();

    private DqnOptions Saving => Tiny with { Checkpoint = _folder["run.ckpt"] };

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void A_run_cancelled_again_and_again_ends_as_an_unbroken_one()
    {
        // Stops fall in the warm-up, within episodes and within evaluations.
        var (whole, stops) = (Train(Tiny), 0);
        DqnResult resumed = null;
        for (var budget = 40; resumed is null; budget += 17)
        {
            using var env = new Interrupted(Gym.Make<FloatVector>(Id), budget);
            try
            {
                resumed = Dqn.Train(env, Saving, cancellationToken: env.Source.Token);
            }
            catch (OperationCanceledException)
            {
                stops++;
            }
        }

        Assert.InRange(stops, 8, 40);
        Assert.Equal(whole.Curve, resumed.Curve);
        Assert.Equal(Bytes(whole), Bytes(resumed));
        Assert.NotEqual(whole.Curve, Train(Tiny with { Seed = 1 }).Curve);
    }

    [Fact]
    public void Training_to_a_rate_resumes_with_its_price_and_refuses_another_rate()
    {
        var options = new AugmentedDqnOptions { Rate = 0.4, Dqn = Saving };
        using var env = new Interrupted(Gym.Make<FloatVector>(Id), 6_000);
        Assert.Throws<OperationCanceledException>(() => AugmentedDqn.Train(env, options, cancellationToken: env.Source.Token));
        var seen = new List<DqnProgress>();
        var (resumed, whole) = (
            AugmentedDqn.Train(env, options, new Watch(seen.Add)),
            AugmentedDqn.Train(env, options with { Dqn = Tiny })
        );

        Assert.InRange(seen.Count, 1, whole.Training.Curve.Count - 1);
        Assert.Equal(whole.Price, resumed.Price);
        Assert.Equal(Bytes(whole.Training), Bytes(resumed.Training));
        Assert.Contains("rate", Assert.Throws<InvalidInputException>(() => AugmentedDqn.Train(env, options with { Rate = 0.3 })).Message);
    }

    [Fact]
    public void A_crash_loses_only_the_steps_since_the_last_checkpoint()
    {
        var (options, seen) = (Saving with { CheckpointEvery = 700 }, new List<long>());
        Assert.Throws<IOException>(() => Train(options, new(point => _ = point.Steps < 1_200 ? 0 : throw new IOException())));
        var resumed = Train(options, new(point => seen.Add(point.Steps)));
        Assert.Equal(Train(Tiny).Curve, resumed.Curve);
        Assert.Equal(resumed.Curve.Skip(2).Select(point => point.Steps), seen);
    }

    [Fact]
    public void A_finished_run_can_go_on_but_not_back()
    {
        var first = Train(Saving);
        var longer = Train(Saving with { Steps = 2_000 });
        Assert.Equal(first.Curve, longer.Curve.Take(first.Curve.Count));
        Assert.Equal(2_000, longer.Steps);
        Refused("past the 1500", Saving);
    }

    [Fact]
    public void Other_settings_and_other_files_are_refused_and_left_alone()
    {
        Train(Saving with { Steps = 200 });
        var bytes = File.ReadAllBytes(Saving.Checkpoint);
        Refused("Gamma was 0.99 and is now 0.9", Saving with { Gamma = 0.9 });
        Refused("HiddenLayers was [8] and is now [9]", Saving with { HiddenLayers = [9] });
        Assert.Contains(
            "number of actions",
            Assert.Throws<InvalidInputException>(() => Dqn.Train(Gym.Make<FloatVector>("MountainCar-v0"), Saving)).Message
        );

        var version = Array.IndexOf(bytes, (byte)'\n') + 1;
        (string Words, byte[] Content)[] files =
        [
            ("not a DQN checkpoint", "my notes"u8.ToArray()),
            ("damaged", bytes[..^1]),
            ("damaged", [.. bytes[..500], (byte)~bytes[500], .. bytes[501..]]),
            ("Update OcspGym", [.. bytes[..version], 2, .. bytes[(version + 1)..]]),
        ];
        foreach (var (words, content) in files)
        {
            File.WriteAllBytes(Saving.Checkpoint, content);
            Refused(words, Saving);
            Assert.Equal(content, File.ReadAllBytes(Saving.Checkpoint));
        }
    }

    [Fact]
    public void The_stored_sample_resumes()
    {
        // It was written after 200 steps.
        File.Copy(Path.Combine(TestData.Root, "tests", "OcspGym.Agents.Torch.Tests", "Samples", "v1.ckpt"), Saving.Checkpoint);
        Assert.Equal([200, 300], Train(Saving with { Steps = 300 }).Curve.Select(point => point.Steps));
    }

    private static DqnResult Train(DqnOptions options, Watch watch = null) => Dqn.Train(Gym.Make<FloatVector>(Id), options, watch);

    private static void Refused(string words, DqnOptions options) =>
        Assert.Contains(words, Assert.Throws<InvalidInputException>(() => Train(options)).Message);

    private byte[] Bytes(DqnResult result)
    {
        result.Network.Save(_folder["network.safetensors"]);
        return File.ReadAllBytes(_folder["network.safetensors"]);
    }

    private sealed class Interrupted(Env<FloatVector, int> inner, int budget) : Wrapper<FloatVector, int>(inner)
    {
        public CancellationTokenSource Source { get; } = new();

        public override StepResult<FloatVector> Step(int action)
        {
            if (--budget == 0)
            {
                Source.Cancel();
            }

            return base.Step(action);
        }
    }
}
