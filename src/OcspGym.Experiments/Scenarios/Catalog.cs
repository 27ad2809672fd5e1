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
public static partial class Catalog
{
    private static readonly OptionInfo Gamma = new("gamma", "0.9 on Ring-v0, else 0.99", "The discount.");

    private static readonly OptionInfo ActionBins = new("discretize_action", "none", "The bins that make continuous actions discrete.");

    /// <summary>What <c>--env</c> takes.</summary>
    public static IReadOnlyList<CatalogEntry> Environments =>
        [
            .. Gym.Registered.Select(known => new CatalogEntry(known.Id, known.Description, known.Options)),
            new("MODEL-FILE", "A finite model in npz, JSON, a pickle or a text table.", [.. ModelFile.Options, StepLimit.Option(null)]),
            new(
                "python:ID",
                "A Python Gymnasium environment. Other options become its arguments.",
                [
                    new("python", "OCSP_PYTHON, else python3", "The interpreter."),
                    new("timeout", "30", "The seconds allowed for each call."),
                    new("wrappers", "none", "Python wrappers, innermost first: names joined with +, or JSON with their arguments."),
                    new("omit", "none", "Parts of the observation to leave out, such as mission."),
                    new(StepLimit.Key, "the environment's", "The step at which an episode is truncated, or none."),
                    ActionBins,
                ]
            ),
            new(
                "dotnet:FILE.dll",
                "An environment in your own assembly. Other options go to its constructor.",
                [new("type", "the only one", "The class."), StepLimit.Option(null), ActionBins]
            ),
        ];

    /// <summary>What <c>--agent</c> takes.</summary>
    public static IReadOnlyList<CatalogEntry> Agents =>
        [
            .. TrainedAgents,
            new("TABLE-FILE", "A Q table in npy, npz, a pickle, JSON, text or a workbook.", [.. TabularAgent.Options, AgentMask.Option]),
            new(
                "NETWORK-FILE",
                "A Q network or discrete policy from Stable-Baselines3, PyTorch, TorchSharp or Keras.",
                [.. DenseNetwork.Options, AgentMask.Option]
            ),
            new("ACTOR-FILE", "An actor for continuous actions, with any critic, from the same.", DenseActor.Options),
            PythonSource.Entry,
        ];

    internal static IReadOnlyList<CatalogEntry> TrainedAgents =>
        field ??= [
            new("optimal", "Value iteration on the environment's model, or else on the belief's model file.", [Gamma, AgentMask.Option]),
            new(
                "q-learning",
                "Tabular Q-learning, trained on the spot.",
                [Gamma, new("steps", "2000000", "The steps to learn from."), new("seed", "0", "The training's seed."), AgentMask.Option]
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
