using OcspGym.Formats;

namespace OcspGym.Agents.Neural;

/// <summary>The layers of a state_dict. Every tensor is accounted for, because one that was dropped would change the values.</summary>
internal sealed class StateDict
{
    public const int MaxTensors = 4096;

    private readonly List<string> _listed;

    /// <param name="map">The tensors by name.</param>
    /// <param name="isWanted">Which tensors and modules are this network's.</param>
    /// <param name="options">The user's options.</param>
    public StateDict(DataMap map, Func<string, bool> isWanted, ImportOptions options)
    {
        CheckSize(map);
        bool Wanted(string name) => isWanted(name) && !options.Ignores(name);
        var tensors = map
            .Entries.Where(entry => entry.Key is string name && entry.Value is NdArray or Opaque && Wanted(name))
            .Select(entry => (Name: (string)entry.Key!, Array: Data.ToArray(entry.Value, Messages.Quote((string)entry.Key!))))
            .ToList();
        Require.That(
            tensors.Count > 0,
            $"It has no tensors{(options.Spec.GetString("key") is { } key ? $" under key={key}" : "")}. Its names are {Messages.List(map.Names)}."
        );
        Limits.CheckValues(tensors.Sum(tensor => (double)tensor.Array.Count), "The network");
        var unplaced = new List<(string Name, NdArray Array)>();
        Modules =
        [
            .. tensors
                .GroupBy(tensor => tensor.Name[..Math.Max(0, tensor.Name.LastIndexOf('.'))])
                .Select(group => Module.Of(group.Key, [.. group], unplaced))
                .OfType<Module>(),
        ];
        if (unplaced is [var (first, array), ..])
        {
            throw Require.Error(
                $"It has {Messages.Quote(first)} ({Messages.Shape(array.Shape)}), which is part of no linear or normalisation layer, so what the network computes cannot be inferred. {ImportOptions.Export} If it takes no part in the outputs, give ignore={string.Join('+', unplaced.Take(40).Select(tensor => tensor.Name).Union(options.List("ignore") ?? []))}."
            );
        }

        if (options.KeysAreSorted)
        {
            Modules = [.. Modules.OrderBy(module => LayerNames.SortKey(module.Name), StringComparer.Ordinal)];
        }

        if (options.Choice("first", "linear", "embedding") is { } kind && Modules.Count > 0)
        {
            var place = Math.Max(0, Modules.FindIndex(module => module is { IsNorm: false, HasBias: false }));
            Modules[place] = Modules[place].As(kind == 0 ? ModuleKind.Linear : ModuleKind.Embedding);
        }

        _listed = [.. ModulesOf(map).Where(Wanted)];
        Stateless = _listed.FindAll(name => !map.Names.Any(other => other.StartsWith(name + ".", StringComparison.Ordinal)));
        var norms = Stateless.FindAll(name => LayerNames.Has(name, "norm", "layernorm", "ln", "bn", "normalize", "normalizer"));
        Require.That(
            norms.Count == 0,
            $"Its module {Messages.Quote(norms[0])} seems to normalise, but has no tensors that say how. {ImportOptions.Export} If it changes nothing, give ignore={string.Join('+', norms.Union(options.List("ignore") ?? []))}."
        );
    }

    private StateDict(StateDict whole, List<Module> modules)
    {
        _listed = whole._listed;
        Stateless = whole.Stateless;
        Modules = modules;
    }

    /// <summary>The modules that have parameters, in the order of their definition where it is known.</summary>
    public List<Module> Modules { get; }

    /// <summary>The names of those that have none, such as activations and dropout.</summary>
    public List<string> Stateless { get; }

    public static void CheckSize(DataMap map) =>
        Require.That(
            map.Entries.Count <= MaxTensors && map.Names.All(name => name.Length <= 256),
            $"It has more than {MaxTensors} tensors, or a name of over 256 characters, which are the limits."
        );

    /// <summary>Every module, also those without parameters, which PyTorch lists beside the tensors.</summary>
    public static IEnumerable<string> ModulesOf(DataMap map) =>
        (map.Attributes?["_metadata"] as DataMap)?.Names.Take(MaxTensors).Where(name => name.Length is > 0 and <= 256) ?? [];

    public static bool IsUnder(string name, string prefix) => name.StartsWith(prefix + ".", StringComparison.Ordinal);

    /// <summary>Some of the modules, as a network of their own.</summary>
    public StateDict Part(List<Module> modules) => new(this, modules);

    /// <summary>The module without parameters that was defined right after another, if any.</summary>
    public string? Next(string module) =>
        _listed.SkipWhile(name => name != module).ElementAtOrDefault(1) is { } next && Stateless.Contains(next) ? next : null;

    /// <summary>The module without parameters that follows a layer in its Sequential, if any.</summary>
    public string? Trailing(Module layer) =>
        LayerNames.Position(layer.Name) is var (parent, index)
            ? Stateless.Find(name => name == Messages.Invariant($"{parent}{index + 1}"))
            : null;
}
