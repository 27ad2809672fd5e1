using System.Globalization;
using System.Text;
using OcspGym.Formats;

namespace OcspGym.Agents.Neural;

/// <summary>Our own network file, which is safetensors with the architecture in its metadata, and the way to the importers.</summary>
internal static class NetworkFile
{
    public static readonly string[] ReservedKeys = ["format", "version", "architecture"];

    private const string Format = "ocspgym.dense-network";
    private const int Version = 1;

    public static DenseNetwork Load(Spec spec)
    {
        spec.Allow(ImportOptions.All.Select(option => option.Name));
        return InputFile.Read(spec.Name, file =>
        {
            if (file.Container == Container.SafeTensors)
            {
                var (arrays, metadata) = SafeTensors.ReadArrays(file);
                if (!FormatVersion.Check(metadata, Format, Version))
                {
                    return Checkpoint.Import(arrays, metadata, new ImportOptions(spec) { KeysAreSorted = true });
                }

                Require.That(spec.Options.Count == 0, $"It records its own architecture, so it takes no options.");
                return Read(arrays, metadata);
            }

            Require.That(file.Container != Container.Text, $"It is text, not a network.");
            var options = new ImportOptions(spec);
            return file.Container == Container.Zip && file.Archive.Find("policy.pth") is not null
                ? StableBaselines.Import(file, options)
                : Checkpoint.Import(file.ReadData(), null, options);
        });
    }

    public static void Save(DenseNetwork network, string path)
    {
        var tensors = new OrderedDictionary<string, FloatTensor>();
        string Add(string stream, IReadOnlyList<DenseLayer> layers)
        {
            foreach (var (i, layer) in layers.Index())
            {
                tensors[Messages.Invariant($"{stream}.{i}.weight")] = new([layer.OutputSize, layer.InputSize], layer.Weights);
                tensors[Messages.Invariant($"{stream}.{i}.bias")] = new([layer.OutputSize], layer.Biases);
            }

            return $"\"{stream}\":[{string.Join(',', layers.Select(Describe))}]";
        }

        var architecture =
            Add("layers", network.Layers)
            + (
                network.Head is { } head
                    ? $",{Add("value", head.Value)},{Add("advantage", head.Advantage)},\"baseline\":\"{ImportOptions.Baselines[(int)head.Baseline]}\""
                    : ""
            );
        new SafeTensors(
            tensors,
            new Dictionary<string, string>(network.Metadata)
            {
                ["format"] = Format,
                ["version"] = Version.ToString(CultureInfo.InvariantCulture),
                ["architecture"] = $"{{{architecture}}}",
            }
        ).Save(path);
    }

    private static string Describe(DenseLayer layer) =>
        Messages.Invariant(
            $"{{\"activation\":\"{Activations.Names[(int)layer.Activation]}\"{(layer.Activation == Activation.LeakyRelu ? Messages.Invariant($",\"slope\":{layer.NegativeSlope}") : "")}}}"
        );

    private static DenseNetwork Read(DataMap arrays, DataMap metadata)
    {
        var architecture = Json.Read(Encoding.UTF8.GetBytes(metadata["architecture"] as string ?? "{}")) as DataMap ?? throw Damaged();
        Require.That(arrays.Entries.Count <= StateDict.MaxTensors, $"It has more than {StateDict.MaxTensors} tensors, which is the limit.");
        Limits.CheckValues(arrays.Entries.Sum(entry => (double)((entry.Value as NdArray)?.Count ?? 0)), "The network");
        var used = 0;
        DenseLayer[] Layers(string stream) =>
            [
                .. (Data.Items(architecture[stream]) ?? throw Damaged()).Select(
                    (entry, i) =>
                    {
                        used += 2;
                        return
                            entry is DataMap layer
                            && layer["activation"] is string name
                            && Activations.Find(name) is { } activation
                            && arrays[Messages.Invariant($"{stream}.{i}.weight")] is NdArray { Shape: [var outputs, _] } weights
                            && arrays[Messages.Invariant($"{stream}.{i}.bias")] is NdArray biases
                            && biases.Count == outputs
                            ? new DenseLayer(
                                weights.ToFloats(),
                                biases.ToFloats(),
                                activation,
                                (float)(Data.Number(layer["slope"]) ?? 0.01)
                            )
                            : throw Damaged();
                    }
                ),
            ];

        var layers = Layers("layers");
        var head = architecture["value"] is null
            ? null
            : new DuelingHead(
                Layers("value"),
                Layers("advantage"),
                Array.IndexOf(ImportOptions.Baselines, architecture["baseline"]) is >= 0 and var index
                    ? (DuelingBaseline)index
                    : throw Damaged()
            );
        return used == arrays.Entries.Count
            ? new DenseNetwork(
                layers,
                SafeTensors.ToStrings(metadata).Where(entry => !ReservedKeys.Contains(entry.Key)).ToDictionary(),
                head
            )
            : throw Damaged();
    }

    private static InvalidInputException Damaged() => Messages.Damaged($"its architecture does not match its tensors");
}
