using System.CommandLine;
using OcspGym.Experiments;
using OcspGym.Probing;
using static OcspGym.Cli.Call;

namespace OcspGym.Cli;

/// <summary>The options that several commands share, and what they open.</summary>
internal static class Flags
{
    /// <summary>The placeholder of options that take a name or a file, with options of its own.</summary>
    public const string Named = "NAME";

    public static readonly Option<bool> Json = new("--json") { Description = "Print one JSON document and nothing else." };
    public static readonly Option<string> Env = Flag(
        "--env",
        Named,
        "The environment: an id, a model file, python:ID or dotnet:My.dll. See 'ocsp list'.",
        required: true
    );
    public static readonly Option<string> Alpha = Flag("--alpha", "X", "The share of outages that may be missed. [default: 0.3]");

    public static readonly Option<string> Agent = Flag(
        "--agent",
        Named,
        "A trained agent's file, optimal or q-learning. [default: optimal]"
    );
    public static readonly Option<string> Belief = Flag(
        "--belief",
        Named,
        "The predictor: model, particles, fitted, learned, last or a file. [default: the best that the environment offers]"
    );
    public static readonly Option<string> Tolerance = Flag(
        "--tolerance",
        "X",
        "The regret above which a step is an outage, or auto. [default: auto]"
    );
    public static readonly Option<string> Rho = Flag("--rho", "X", "The chance of an exploratory probe. [default: 0.1]");
    public static readonly Option<string> Eta = Flag("--eta", "X", "The threshold's step, or decay. [default: 0.005]");
    public static readonly Option<string> Mu = Flag("--mu", "X", "The first threshold. [default: 0.3]");
    public static readonly Option<string> Delta = Flag(
        "--delta",
        "X",
        "The chance that the bound or the certificate fails. [default: 0.05]"
    );
    public static readonly Option<string> Steps = Flag("--steps", "N", "The steps in a run. [default: 100000]");
    public static readonly Option<string> Seed = Flag("--seed", "N", "The first seed. [default: 0]");
    public static readonly Option<string> Threads = Flag(
        "--threads",
        "N",
        "The runs made at once. Results do not depend on it. [default: all cores]"
    );

    public static readonly Option<string> Plugin = Repeatable(
        "--plugin",
        "FILE",
        "An assembly with policies or predictors of your own; repeat it for more. Its code is run."
    );

    public static Option[] Rule => [Plugin, Belief, Tolerance, Rho, Eta, Mu, Delta];

    public static Option<string> Seeds(int count) => Flag("--seeds", "N", $"The number of runs. [default: {count}]");

    public static RunOptions Runs(this Call call, int seeds, Evaluation.Deployment? deployment = null)
    {
        const int LeastTicks = 1000;
        var defaults = new RunOptions();
        return new()
        {
            Steps = call.Long(Steps) ?? Math.Max(LeastTicks, defaults.Steps / (deployment?.Devices ?? 1)),
            Deployment = deployment,
            Seeds = seeds,
            Seed = call.Long(Seed) ?? defaults.Seed,
            Threads = call.Int(Threads) ?? defaults.Threads,
        };
    }

    /// <summary>Opens a scenario with its agent ready, and its predictor too if it <paramref name="predicts"/>.</summary>
    public static Scenario Open(string env, string? agent, ScenarioOptions? options = null, bool predicts = false)
    {
        var scenario = Scenario.Open(env, agent ?? "optimal", (options ?? new()) with { Loader = new NativeFiles(), Log = Terminal.Log });
        try
        {
            Work.Run("Training the agent", work => scenario.Prepare(work, Stopping), Shortcuts.Agent);
            if (predicts)
            {
                Work.Run("Fitting the predictor", work => scenario.PreparePredictor(work, Stopping), Shortcuts.Fitting);
                Work.Run("Measuring the tolerance", work => scenario.PrepareTolerance(work, Stopping), Shortcuts.Tolerance);
            }

            return scenario;
        }
        catch
        {
            scenario.Dispose();
            throw;
        }
    }

    /// <summary>Reads the environment's name or file, and prints what was assumed.</summary>
    public static EnvSource OpenSource(string env)
    {
        var source = new EnvSource(env, Terminal.Log);
        Terminal.Remarks("note", source.Notes);
        return source;
    }

    public static Env OpenEnv(this Call call) => OpenSource(call.Text(Env)!).Create();

    public static ScenarioOptions RuleOptions(this Call call, double? alpha)
    {
        var (auto, decay) = (call.Text(Tolerance) is null or "auto", call.Text(Eta) == "decay");
        var defaults = new OcspOptions { Tolerance = auto ? 0 : call.Number(Tolerance, "a number or auto")!.Value };
        return new()
        {
            Belief = call.Text(Belief),
            AutoTolerance = auto,
            Ocsp = defaults with
            {
                Alpha = alpha ?? defaults.Alpha,
                Rho = call.Number(Rho) ?? defaults.Rho,
                DecayingEta = decay,
                Eta = decay ? defaults.Eta : call.Number(Eta, "a number or decay") ?? defaults.Eta,
                Mu = call.Number(Mu) ?? defaults.Mu,
                Delta = call.Number(Delta) ?? defaults.Delta,
            },
        };
    }
}
