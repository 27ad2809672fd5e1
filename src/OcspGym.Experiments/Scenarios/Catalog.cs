using OcspGym.Agents.Neural;
using OcspGym.Agents.Tabular;
using OcspGym.Formats;

namespace OcspGym.Experiments;

/// <summary>Something that can be named, with the options that it takes.</summary>
/// <param name="Name">The name, or in capitals a kind of file.</param>
/// <param name="Description">What it is.</param>
/// <param name="Options">Its options.</param>
public sealed record CatalogEntry(string Name, string Description, IReadOnlyList<OptionInfo> Options);

/// <summary>The environments, agents, policies and predictors that a scenario knows by name.</summary>
public static class Catalog
{
    private static readonly OptionInfo Gamma = new("gamma", "0.9 on Ring-v0, else 0.99", "The discount.");
    private static readonly OptionInfo PlanGamma = new("gamma", "the agent's", "The discount.");
    private static readonly OptionInfo Beam = new("beam", "by the model's size", "The most action sequences kept at each length.");
    private static readonly OptionInfo Particles = new("count", "16", "The number of particles.");

    private static readonly OptionInfo[] Conformal =
    [
        new("alpha", "--alpha", "The share of outages that may be missed."),
        new("rho", "--rho", "The chance of an exploratory probe."),
        new("eta", "--eta", "The threshold's step, or decay."),
        new("mu", "--mu", "The first threshold."),
    ];

    /// <summary>What <c>--env</c> takes.</summary>
    public static IReadOnlyList<CatalogEntry> Environments =>
        [
            .. Gym.Registered.Select(known => new CatalogEntry(known.Id, known.Description, known.Options)),
            new("MODEL-FILE", "A finite model in npz, JSON, a pickle or a text table.", [.. ModelFile.Options, StepLimit.Option(null)]),
            new(
                "python:ID",
                "A Python Gymnasium environment with discrete actions. Other options become its arguments.",
                [new("python", "OCSP_PYTHON, else python3", "The interpreter."), new("timeout", "30", "The seconds allowed for each call.")]
            ),
            new(
                "dotnet:FILE.dll",
                "An environment in your own assembly. Other options go to its constructor.",
                [new("type", "the only one", "The class."), StepLimit.Option(null)]
            ),
        ];

    /// <summary>What <c>--agent</c> takes.</summary>
    public static IReadOnlyList<CatalogEntry> Agents =>
        [
            .. TrainedAgents,
            new("TABLE-FILE", "A Q table in npy, npz, a pickle, JSON or text.", TabularAgent.Options),
            new("NETWORK-FILE", "A Q network from Stable-Baselines3, PyTorch or safetensors.", DenseNetwork.Options),
        ];

    /// <summary>What <c>--policy</c> takes.</summary>
    public static IReadOnlyList<CatalogEntry> Policies =>
        field ??= [
            new(
                "ocsp",
                "The paper's rule. Guaranteed.",
                [new("score", "outage", "What the threshold is compared with: outage, regret or age."), .. Conformal]
            ),
            new(
                "planned",
                "OCSP with plans that look ahead, on a finite model. Guaranteed.",
                [.. Conformal, PlanGamma, new("max_age", "16", "The longest plan."), Beam]
            ),
            new(
                "augment",
                "Augment-and-train: trained from scratch both to act and to probe.",
                [
                    new("rate", "0.5", "The share of steps to probe."),
                    new("price", "from the rate", "What a probe costs, in units of reward."),
                    PlanGamma,
                    new("max_age", "8, or as the rate needs", "The longest plan."),
                    Beam,
                    new("model_free", "false", "Use Q-learning even where there is a model."),
                    new("steps", "3000000", "The steps of that Q-learning, for each price."),
                ]
            ),
            new(
                "atm",
                "Act-Then-Measure: probes when the expected regret reaches a cost.",
                [new("cost", "the tolerance", "In the units of the agent's values.")]
            ),
            new("periodic", "Probes at a fixed period.", [new("every", "4", "The steps from one probe to the next.")]),
            new("random", "Probes with a fixed chance.", [new("rate", "0.5", "That chance.")]),
            new("always", "Probes every step.", []),
            new("never", "Sees only each episode's first state.", []),
            new("POLICY-FILE", "What 'ocsp train augment' saved.", []),
        ];

    /// <summary>What <c>--belief</c> takes.</summary>
    public static IReadOnlyList<CatalogEntry> Predictors =>
        field ??= [
            new(
                "model",
                "The environment's model; the default where there is one. Any option of the environment makes it another's, as in model:sigma2=2.",
                []
            ),
            new(
                "particles",
                "Particles on the environment's simulator; the default on continuous states. It takes the environment's options too.",
                [Particles]
            ),
            new(
                "learned",
                "Counts its own probes; the default on numbered states with no model.",
                [
                    new("prior", "none", "Where to start: model, or a model file."),
                    new("weight", "1", "How many samples the prior is worth, for each state and action."),
                    new("forgetting", "0", "The share of a pair's counts that each new sample erases."),
                ]
            ),
            new("last", "The last probed state.", []),
            new("PREDICTOR-FILE", "A model file, a log of numbered or named states, or what 'ocsp train predictor' saved.", [Particles]),
        ];

    internal static IReadOnlyList<CatalogEntry> TrainedAgents =>
        field ??= [
            new("optimal", "Value iteration on the environment's model.", [Gamma]),
            new(
                "q-learning",
                "Tabular Q-learning, trained on the spot.",
                [Gamma, new("steps", "2000000", "The steps to learn from."), new("seed", "0", "The training's seed.")]
            ),
        ];

    internal static bool LooksLikeFile(string name) =>
        Path.Exists(name) || name.AsSpan().ContainsAny('.', '\\') || (name.Contains('/') && !name.Contains("-v", StringComparison.Ordinal));

    /// <summary>Whether a spec names an entry, whose options are then checked, and not a file. Anything else is refused.</summary>
    internal static bool Names(IReadOnlyList<CatalogEntry> entries, Spec spec, string noun, bool checkOptions = true)
    {
        var names = entries.Where(entry => char.IsLower(entry.Name[0])).ToList();
        if (names.Find(entry => entry.Name == spec.Name) is { } named)
        {
            spec.Allow(checkOptions ? named.Options.Select(option => option.Name) : spec.Options.Keys);
            return true;
        }

        var stem = spec.Name.Split(':')[0];
        Require.That(!names.Exists(entry => entry.Name == stem), $"Options are written {stem}:key=value,key=value, but got '{spec}'.");
        Require.That(
            LooksLikeFile(spec.Name),
            $"There is no {noun} or file '{spec.Name}'. {Spelling.Hint(spec.Name, names.Select(entry => entry.Name))}"
        );
        return false;
    }
}
