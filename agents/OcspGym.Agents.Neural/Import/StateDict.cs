using OcspGym.Formats;

namespace OcspGym.Agents.Neural;

/// <summary>The layers of a state_dict. Every tensor is accounted for, because one that was dropped would change the values.</summary>
internal sealed class StateDict
{
    public const int MaxTensors = 4096;

    /// <param name="map">The tensors by name.</param>
    /// <param name="prefix">The module to take, or null for all but a target network.</param>
    /// <param name="options">The user's options.</param>
    public StateDict(DataMap map, string? prefix, ImportOptions options)
    {
        Require.That(
            map.Entries.Count <= MaxTensors && map.Names.All(name => name.Length <= 256),
            $"It has more than {MaxTensors} tensors, or a name of over 256 characters, which are the limits."
        );
        var dropsTargets =
            prefix is null
            && map.Names.Any(LayerNames.IsTarget)
            && map.Entries.Exists(entry => entry is (string name, NdArray { Shape.Length: > 1 }) && !LayerNames.IsTarget(name));
        bool Wanted(string name) =>
            (prefix is null || name.StartsWith(prefix + ".", StringComparison.Ordinal))
            && !(dropsTargets && LayerNames.IsTarget(name))
            && !options.Ignores(name);
        var tensors = map
            .Entries.Where(entry => entry.Key is string name && entry.Value is NdArray or Opaque && Wanted(name))
            .Select(entry => (Name: (string)entry.Key!, Array: Data.ToArray(entry.Value, Messages.Quote((string)entry.Key!))))
            .ToList();
        Require.That(
            tensors.Count > 0,
            $"It has no tensors{(prefix is null ? "" : $" under key={prefix}")}. Its names are {Messages.List(map.Names)}."
        );
        Limits.CheckValues(tensors.Sum(tensor => (double)tensor.Array.Count), "The network");
        if (options.List("layers") is null && tensors.Find(tensor => LayerNames.IsActor(tensor.Name)).Name is { } actor)
        {
            throw NetworkInput.Policy($"it has {Messages.Quote(actor)}", ImportOptions.NotAPolicy);
        }

        if (dropsTargets)
        {
            options.Note($"The target network beside it is left out.");
        }

        Modules =
        [
            .. tensors
                .GroupBy(tensor => tensor.Name[..Math.Max(0, tensor.Name.LastIndexOf('.'))])
                .Select(group => new Module(group.Key, [.. group.Select(tensor => (tensor.Name, tensor.Array))])),
        ];
        if (options.KeysAreSorted)
        {
            Modules = [.. Modules.OrderBy(module => LayerNames.SortKey(module.Name), StringComparer.Ordinal)];
        }

        // PyTorch lists every module here, also those without parameters.
        var listed = (map.Attributes?["_metadata"] as DataMap)
            ?.Names.Take(MaxTensors)
            .Where(name => name.Length is > 0 and <= 256 && Wanted(name))
            .ToList()
            ?? [];
        Stateless = listed.FindAll(name => !map.Names.Any(other => other.StartsWith(name + ".", StringComparison.Ordinal)));
        var norm = Stateless.Find(name => LayerNames.Has(name, "norm", "layernorm", "ln", "bn", "normalize", "normalizer"));
        Require.That(
            norm is null,
            $"Its module {Messages.Quote(norm!)} seems to normalise, but has no tensors that say how. {ImportOptions.Export} If it changes nothing, give ignore={norm}."
        );
    }

    /// <summary>The modules that have parameters, in the order of their definition where it is known.</summary>
    public List<Module> Modules { get; }

    /// <summary>The names of those that have none, such as activations and dropout.</summary>
    public List<string> Stateless { get; }
}
