using System.Text;
using OcspGym.Formats;

namespace OcspGym.Agents.Neural;

/// <summary>Opens what Keras saves: .keras and .h5 models, which record their layers, and weights alone, which do not.</summary>
internal static class KerasFile
{
    public static NetworkSource Open(InputFile file, ImportOptions options)
    {
        object? config = null;
        Hdf5Node root;
        if (file.Container == Container.Zip)
        {
            root = Hdf5Node.Read(file.Archive.ReadBytes(file.Archive.Find(Signatures.KerasWeights)!));
            config = file.Archive.Find("config.json") is { } name ? Json.Read(file.Archive.ReadBytes(name)) : null;
        }
        else
        {
            root = Hdf5Node.Read(file.ReadBytes());
            config = root.Texts.GetValueOrDefault("model_config") is [var text] ? Json.Read(Encoding.UTF8.GetBytes(text)) : null;
        }

        var named = root.At("model_weights") ?? root;
        var isNamed = named.Texts.ContainsKey("layer_names");
        var saved = isNamed ? ByName(named) : ByClass(root);
        Require.That(
            saved.Exists(layer => layer.Weights.Count > 0),
            $"It is an HDF5 file that holds no Keras model, and no other is read. Save an array with numpy.save, or a frame with to_csv."
        );
        Require.That(
            saved.Sum(layer => layer.Weights.Count) <= StateDict.MaxTensors,
            $"It has more than {StateDict.MaxTensors} tensors, which is the limit."
        );
        var model = (config as DataMap)?["config"];
        var described = Data.Items((model as DataMap)?["layers"] ?? model) is { Count: > 0 } listed
            ? Describe(listed, saved, isNamed)
            : null;
        if (saved.Concat(described ?? []).FirstOrDefault(layer => layer.IsRecurrent) is { } memory)
        {
            throw PythonRoute.Recurrent($"it has the layer {Messages.Quote(memory.Name)}");
        }

        return described is null
            ? new KerasWeights(saved, isOrdered: isNamed, options)
            : new KerasModel(described, (model as DataMap)?["output_layers"], options);
    }

    /// <summary>The layers that a part of the configuration refers to, each as a list that begins with a name and a number.</summary>
    public static IEnumerable<string> References(object? part) =>
        part switch
        {
            // An operator's other operands follow among its keywords.
            IReadOnlyList<object?> and ["_CONSTANT_VALUE", ..] call => call.Skip(3).SelectMany(References),
            IReadOnlyList<object?> and [string name, long or double, ..] call => [name, .. call.Skip(3).SelectMany(References)],
            IReadOnlyList<object?> list => list.SelectMany(References),
            DataMap map => map.Entries.SelectMany(entry => References(entry.Value)),
            _ => [],
        };

    // Before Keras 3, and in its .h5 files: attributes list the layers, and each layer's arrays.
    private static List<KerasLayer> ByName(Hdf5Node root) =>
        [
            .. root.Texts["layer_names"]
                .Select(name =>
                {
                    var group = root.At(name) ?? throw Messages.Damaged($"its layer {Messages.Quote(name)} is missing");
                    var arrays = group.Texts.GetValueOrDefault("weight_names", []).Select(path => group.At(path)?.Array);
                    return new KerasLayer(name, KerasLayer.ClassIn(name), [.. arrays.OfType<NdArray>()]);
                }),
        ];

    // Since then: a group for each layer, named for its class and numbered, or for the attribute that holds it.
    private static List<KerasLayer> ByClass(Hdf5Node root) =>
        [
            .. root.Below()
                .Where(entry =>
                    entry.Path.EndsWith("/vars", StringComparison.Ordinal) && !LayerNames.Has(entry.Path, "optimizer", "metrics")
                )
                .Select(entry => (Levels: entry.Path.Split('/')[1..^1], Arrays: entry.Node.Children))
                .Where(entry => entry.Levels.Length > 0)
                .Select(entry => new KerasLayer(
                    string.Join('.', entry.Levels.Where(level => level is not ("layers" or "_layer_checkpoint_dependencies"))),
                    KerasLayer.ClassIn(entry.Levels[^1]),
                    [
                        .. entry
                            .Arrays.OrderBy(array => LayerNames.SortKey(array.Key), StringComparer.Ordinal)
                            .Select(array => array.Value.Array)
                            .OfType<NdArray>(),
                    ]
                ))
                .OrderBy(layer => LayerNames.SortKey(layer.Name), StringComparer.Ordinal),
        ];

    private static List<KerasLayer> Describe(IReadOnlyList<object?> listed, List<KerasLayer> saved, bool isNamed)
    {
        Require.That(listed.Count <= StateDict.MaxTensors, $"It has more than {StateDict.MaxTensors} layers, which is the limit.");
        var layers = new List<KerasLayer>();
        foreach (var entry in listed.Select(item => item as DataMap ?? new()))
        {
            var config = entry["config"] as DataMap ?? new();
            var name = (entry["name"] ?? config["name"]) as string ?? "";
            var type = DataMap.Plain(entry["class_name"] as string ?? "");
            var own = isNamed
                ? saved.Find(layer => layer.Name == name)
                : saved
                    .Where(layer => layer.Class == type && !layer.Name.Contains('.'))
                    .ElementAtOrDefault(layers.Count(layer => layer.Class == type));

            // A Sequential lists no connections.
            var calls = Data.Items(entry["inbound_nodes"]);
            List<string> inputs = calls is null ? [.. layers.TakeLast(1).Select(layer => layer.Name)] : [.. References(calls)];
            Require.That(calls is not { Count: > 1 }, $"Its layer {Messages.Quote(name)} is used more than once. {KerasLayer.Export}");
            layers.Add(
                new(name, type, own?.Weights ?? [])
                {
                    Config = config,
                    Inputs = inputs,
                    Call = calls?.ElementAtOrDefault(0),
                }
            );
        }

        return layers;
    }
}
