using System.Globalization;
using Google.Protobuf;
using OcspGym.Formats;
using Onnx;

namespace OcspGym.Agents.Onnx;

/// <summary>Copies a model's external weights into it, from its own folder only, so that ONNX Runtime opens no path that a file names.</summary>
internal static class ExternalWeights
{
    public static void Embed(IEnumerable<GraphProto> graphs, string modelPath)
    {
        var (declared, embedded) = (0.0, 0L);
        foreach (var tensor in graphs.SelectMany(Tensors))
        {
            Limits.CheckValues(declared += tensor.Dims.Aggregate(1.0, (count, size) => count * Math.Abs((double)size)), "The network");
            if (tensor.DataLocation != TensorProto.Types.DataLocation.External)
            {
                continue;
            }

            var location = Entry(tensor, "location") ?? "";
            var path = Resolve(location, modelPath);
            var available = new FileInfo(path).Length;
            var offset = Number(tensor, "offset") ?? 0;
            var length = Number(tensor, "length") ?? (available - offset);
            Require.That(
                length > 0 && length <= available - offset,
                $"Its weights file {Messages.Quote(location)} has {available} bytes, fewer than it promises. That file is cut off or is a Git LFS pointer. {Messages.FetchAgain}"
            );
            Limits.CheckBytes(embedded += length, Limits.ParsedBytes, "With its external weights, it");
            using var stream = File.OpenRead(path);
            CheckNotPointer(stream, location);
            var bytes = new byte[length];
            stream.Position = offset;
            stream.ReadExactly(bytes);
            (tensor.RawData, tensor.DataLocation) = (UnsafeByteOperations.UnsafeWrap(bytes), TensorProto.Types.DataLocation.Default);
            tensor.ExternalData.Clear();
        }
    }

    private static IEnumerable<TensorProto> Tensors(GraphProto graph)
    {
        var attributes = graph.Node.SelectMany(node => node.Attribute).ToList();
        var sparse = graph
            .SparseInitializer.Concat(attributes.SelectMany(attribute => attribute.SparseTensors.Append(attribute.SparseTensor)))
            .OfType<SparseTensorProto>();
        return graph
            .Initializer.Concat(attributes.SelectMany(attribute => attribute.Tensors.Append(attribute.T)))
            .Concat(sparse.SelectMany(tensor => new[] { tensor.Values, tensor.Indices }))
            .OfType<TensorProto>();
    }

    private static string? Entry(TensorProto tensor, string key) => tensor.ExternalData.LastOrDefault(entry => entry.Key == key)?.Value;

    private static long? Number(TensorProto tensor, string key) =>
        Entry(tensor, key) is not { } text ? null
        : long.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var value) ? value
        : throw Messages.Damaged($"the {key} of the weights {Messages.Quote(tensor.Name)} is {Messages.Quote(text)}");

    // The first bytes of a pointer would pass for a small tensor.
    private static void CheckNotPointer(FileStream stream, string location)
    {
        var head = new byte[32];
        stream.ReadAtLeast(head, head.Length, throwOnEndOfStream: false);
        Require.That(
            !head.AsSpan().StartsWith("version https://git-lfs."u8),
            $"Its weights file {Messages.Quote(location)} is a Git LFS pointer. Run 'git lfs pull' in its repository."
        );
    }

    private static string Resolve(string location, string modelPath)
    {
        var model = new FileInfo(modelPath);
        var parts = location.Split('/', '\\').Where(part => part != ".").ToArray();
        var outside = Require.Error(
            $"It names {Messages.Quote(location)} for its weights, which lies outside its folder. External weights are read only from the model's own folder; put them there and export it again."
        );
        if (parts.Length == 0 || parts.Any(part => part.TrimEnd('.', ' ').Length == 0 || part.AsSpan().ContainsAny(':', '\0')))
        {
            throw outside;
        }

        var path = model.DirectoryName!;
        foreach (var folder in parts[..^1])
        {
            path = new DirectoryInfo(Path.Combine(path, folder)) is { LinkTarget: null } real ? real.FullName : throw outside;
        }

        var file = new FileInfo(Path.Combine(path, parts[^1]));
        Require.That(
            file.Exists,
            $"Its weights are in a file of their own, {Messages.Quote(location)}, which is not beside it. Copy that file into the model's folder."
        );

        // A download cache links the model and its weights into one other folder.
        var target = file.ResolveLinkTarget(returnFinalTarget: true)?.FullName;
        var home = Path.GetDirectoryName(model.ResolveLinkTarget(returnFinalTarget: true)?.FullName);
        return target is null ? file.FullName
            : Path.GetDirectoryName(target) is { } where && (where == model.DirectoryName || where == home) ? target
            : throw outside;
    }
}
