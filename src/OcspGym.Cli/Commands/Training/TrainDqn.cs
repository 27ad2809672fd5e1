using System.CommandLine;
using System.Text.Json.Nodes;
using OcspGym.Agents.Torch;
using static OcspGym.Cli.Call;
using static OcspGym.Cli.TrainCommand;

namespace OcspGym.Cli;

internal static class TrainDqn
{
    private const int CurveRows = 12;

    private static readonly Option<string> Hidden = Flag("--hidden", "N,N", "The hidden layers' sizes. [default: by the environment]");
    private static readonly Option<string> BatchSize = Flag("--batch-size", "N", "The transitions in a gradient step. [default: 64]");
    private static readonly Option<string> TargetReturn = Flag(
        "--target-return",
        "X",
        "Stop once an evaluation reaches this return. [default: by the environment]"
    );
    private static readonly Option<string> Checkpoint = Flag(
        "--checkpoint",
        "FILE",
        "Keep the training's state here, and resume from it if it exists."
    );
    private static readonly Option<string> Curve = Flag("--curve", "FILE", "Write the learning curve as CSV.");
    private static readonly Option<string> Threads = Flag("--threads", "N", "The threads that libtorch may use. [default: 1]");

    public static Option[] Options => [Gamma, Steps, Seed, LearningRate, Hidden, BatchSize, TargetReturn, Checkpoint, Curve, Threads];

    public static Command Create() =>
        Define("dqn", "Train a deep Q-network, and save it as safetensors.", Run, [Flags.Env, Out, .. Options]);

    /// <summary>Runs a training with the options given, saves its network and prints its curve.</summary>
    public static int Train(Call call, bool aged, Func<DqnOptions, IProgress<DqnProgress>, Trained> train)
    {
        LibTorch.Require("Training a DQN");
        var (path, curve, options) = (call.Output(Out)!, call.Output(Curve), Settings(call, aged));
        var (result, facts, remark) = Work.Run("DQN", work => train(options, new Watcher(work, options.Steps)));
        result.Network.Save(path);
        if (curve is not null)
        {
            result.SaveCurve(curve);
        }

        var points = result.Curve.Select(point => new JsonObject
        {
            ["steps"] = point.Steps,
            ["evaluationReturn"] = point.EvaluationReturn,
            ["trainingReturn"] = point.TrainingReturn,
            ["loss"] = point.Loss,
        });
        var shown = result.Curve.Chunk((result.Curve.Count + CurveRows - 1) / CurveRows).Select(chunk => chunk[^1]);
        (facts["steps"], facts["meanReturn"]) = (result.Steps, result.MeanReturn);
        (facts["reachedTarget"], facts["curve"]) = (result.ReachedTarget, new JsonArray([.. points]));
        return call.Saved(
            path,
            facts,
            $"the best network of {result.Steps:N0} steps. On {result.Returns.Count} fresh episodes it earns {result.MeanReturn:G4}{remark}.",
            [
                ["Steps", "Epsilon", "Loss", "Return", "Best"],
                .. shown.Select(point =>
                    new[]
                    {
                        $"{point.Steps:N0}",
                        $"{point.Epsilon:F2}",
                        $"{point.Loss:G3}",
                        $"{point.EvaluationReturn:G4}",
                        $"{point.BestReturn:G4}",
                    }
                ),
            ]
        );
    }

    private static int Run(Call call)
    {
        using var env = WithNumberedActions(call.OpenEnv());
        return env is Env<int, int> finite ? Train(call, finite) : Train(call, (Env<FloatVector, int>)env);
    }

    private static int Train<TState>(Call call, Env<TState, int> env) =>
        Train(call, aged: false, (options, progress) => new(Dqn.Train(env, options, progress, Stopping), [], ""));

    private static DqnOptions Settings(Call call, bool aged)
    {
        var options = DqnOptions.For(call.Text(Flags.Env)!, aged);
        return options with
        {
            Gamma = call.Number(Gamma) ?? options.Gamma,
            Steps = call.Long(Steps) ?? options.Steps,
            Seed = call.Long(Seed) ?? options.Seed,
            LearningRate = call.Number(LearningRate) ?? options.LearningRate,
            HiddenLayers = call.Ints(Hidden) ?? options.HiddenLayers,
            BatchSize = call.Int(BatchSize) ?? options.BatchSize,
            TargetReturn = call.Number(TargetReturn) ?? options.TargetReturn,
            Checkpoint = call.Output(Checkpoint),
            Threads = call.Int(Threads) ?? options.Threads,
        };
    }

    /// <summary>A training's result, with what its kind adds to the JSON and to the sentence about its return.</summary>
    public sealed record Trained(DqnResult Result, JsonObject Facts, string Remark);

    private sealed class Watcher(Work work, long steps) : IProgress<DqnProgress>
    {
        public void Report(DqnProgress value)
        {
            work.Status = $"return {value.EvaluationReturn:G4}, best {value.BestReturn:G4}";
            work.Report((double)value.Steps / steps);
        }
    }
}
