using OcspGym.Formats;

namespace OcspGym.Agents.Neural;

/// <summary>A state_dict in a checkpoint, and which of its names are the agent's.</summary>
internal sealed class SavedNetwork
{
    private readonly string? _prefix;
    private readonly ImportOptions _options;

    /// <param name="path">Where it lies in the checkpoint.</param>
    /// <param name="tensors">Its tensors by name.</param>
    /// <param name="prefix">The module to take, or null for all but a target network.</param>
    /// <param name="options">The user's options.</param>
    public SavedNetwork(string path, DataMap tensors, string? prefix, ImportOptions options)
    {
        StateDict.CheckSize(tensors);
        Path = path;
        Tensors = tensors;
        _prefix = prefix;
        _options = options;
        DropsTargets =
            prefix is null
            && tensors.Names.Any(LayerNames.IsTarget)
            && tensors.Entries.Exists(entry => entry is (string name, NdArray { Shape.Length: > 1 }) && !LayerNames.IsTarget(name));
    }

    public string Path { get; }

    public DataMap Tensors { get; }

    public bool DropsTargets { get; }

    /// <summary>Whether its place in the checkpoint shows that it is no Q network.</summary>
    public bool IsSavedAsActor { get; init; }

    /// <summary>The names of tensors that describe its states, and are part of no layer.</summary>
    public HashSet<string> Statistics { get; init; } = [];

    public IEnumerable<string> Names => Tensors.Names.Where(Has);

    // Tianshou lists its actor and its critic a second time, for the optimiser.
    public bool Has(string name) =>
        (_prefix is null ? !StateDict.IsUnder(name, "_actor_critic") : StateDict.IsUnder(name, _prefix))
        && !(DropsTargets && LayerNames.IsTarget(name))
        && !Statistics.Contains(name)
        && !_options.Ignores(name);

    /// <summary>A name without the prefix that was asked for.</summary>
    public string Own(string name) => name[(_prefix?.Length ?? 0)..];
}
