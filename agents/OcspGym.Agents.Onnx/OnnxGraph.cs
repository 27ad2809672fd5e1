using Google.Protobuf;
using OcspGym.Formats;
using Onnx;

namespace OcspGym.Agents.Onnx;

/// <summary>A model made ready to run: one input with a free batch, the action values as its one output, and all weights inside.</summary>
internal sealed class OnnxGraph
{
    private readonly ModelProto _model;

    public OnnxGraph(byte[] bytes, Spec spec, List<string> notes)
    {
        _model = Parse(bytes);
        var graph = _model.Graph;
        ExternalWeights.Embed(WithSubgraphs(graph), spec.Name);
        Output = ValueOutput.Find(graph, spec.GetString("output"), notes);
        var needed = Prune(graph, Output);
        foreach (var node in WithSubgraphs(graph).SelectMany(part => part.Node))
        {
            Require.That(node.OpType != "Loop", $"It has a Loop, which may never end. Export a feed-forward network.");
            Require.That(
                !node.OpType.StartsWith("Random", StringComparison.Ordinal) && node.OpType is not ("Multinomial" or "Bernoulli"),
                $"It draws random numbers ({Messages.Quote(node.OpType)}), as a policy or an exploring agent does, so it has no fixed action values. Export the Q network alone, after model.eval()."
            );
        }

        // Old exporters list the weights among the inputs.
        var weights = graph.Initializer.Select(tensor => tensor.Name).ToHashSet();
        graph
            .Input.Where(input => !needed.Contains(input.Name) && !weights.Contains(input.Name))
            .ToList()
            .ForEach(input => graph.Input.Remove(input));
        var inputs = graph.Input.Where(input => !weights.Contains(input.Name)).ToList();
        Require.That(
            inputs.Count == 1,
            $"Its inputs are {Messages.List(inputs.Select(input => input.Name))}. Export a module that takes the state alone, as one tensor."
        );
        var tensor = inputs[0].Type?.TensorType;
        (Input, InputType) = (inputs[0].Name, (TensorProto.Types.DataType)(tensor?.ElemType ?? 0));
        Require.That(
            tensor?.Shape is not null
                && InputType
                    is TensorProto.Types.DataType.Float
                        or TensorProto.Types.DataType.Double
                        or TensorProto.Types.DataType.Float16
                        or TensorProto.Types.DataType.Int64
                        or TensorProto.Types.DataType.Int32,
            $"Its input {Messages.Quote(Input)} has type {InputType}{(tensor?.Shape is null ? " and no shape" : "")}. Export it with a float32 input of shape (batch, n)."
        );
        var sizes = tensor!.Shape!.Dim;
        Limits.CheckDepth(sizes.Count);
        HasBatch = sizes.Count > 1 || sizes is [{ DimValue: <= 0 }];
        StateShape = [.. sizes.Skip(HasBatch ? 1 : 0).Select(size => size.DimValue)];
        ExportedBatch = HasBatch ? Math.Max(1, sizes[0].DimValue) : 1;
        Require.That(
            Array.TrueForAll(StateShape, size => size > 0),
            $"Its input {Messages.Quote(Input)} has a free size besides the batch. Export it with only the first axis dynamic."
        );
        Limits.CheckValues(StateShape.Aggregate(4.0 * ExportedBatch, (count, size) => count * size), "Its input");

        // Most graphs that were exported for one batch size work for any. OnnxSession tries it.
        if (HasBatch)
        {
            sizes[0].DimParam = "ocspgym_batch";
        }

        graph.ValueInfo.Clear();
        graph.Output.Clear();
        graph.Output.Add(new ValueInfoProto { Name = Output });
    }

    public string Input { get; }

    public string Output { get; }

    public TensorProto.Types.DataType InputType { get; }

    public bool HasBatch { get; }

    public long ExportedBatch { get; }

    public long[] StateShape { get; }

    public byte[] ToBytes() => _model.ToByteArray();

    private static ModelProto Parse(byte[] bytes)
    {
        try
        {
            return ModelProto.Parser.ParseFrom(bytes) is { Graph: not null, OpsetImport.Count: > 0 } model
                ? model
                : throw Messages.CutOff($"it begins as an ONNX model, but lacks its graph or its operator sets");
        }
        catch (InvalidProtocolBufferException)
        {
            throw Require.Error(
                $"It is cut off or damaged: it begins as an ONNX model, but cannot be read to its end. {Messages.FetchAgain}"
            );
        }
    }

    private static IEnumerable<GraphProto> Subgraphs(NodeProto node) =>
        node.Attribute.SelectMany(attribute => attribute.Graphs.Append(attribute.G)).OfType<GraphProto>().SelectMany(WithSubgraphs);

    private static IEnumerable<GraphProto> WithSubgraphs(GraphProto graph) => graph.Node.SelectMany(Subgraphs).Prepend(graph);

    // Keeps the nodes that the output depends on. ONNX lists nodes in order of execution.
    private static HashSet<string> Prune(GraphProto graph, string output)
    {
        var needed = new HashSet<string> { output };
        var kept = new Stack<NodeProto>();
        foreach (var node in graph.Node.Reverse().Where(node => node.Output.Any(needed.Contains)))
        {
            kept.Push(node);
            needed.UnionWith(
                node.Input.Concat(
                        Subgraphs(node)
                            .SelectMany(inner =>
                                inner.Node.SelectMany(step => step.Input).Concat(inner.Output.Select(result => result.Name))
                            )
                    )
                    .Where(name => name.Length > 0)
            );
        }

        // Some converters do not keep that order, and ONNX Runtime sorts for them.
        if (graph.Node.Except(kept, ReferenceEqualityComparer.Instance).Cast<NodeProto>().Any(node => node.Output.Any(needed.Contains)))
        {
            return [.. graph.Input.Select(input => input.Name)];
        }

        graph.Node.Clear();
        graph.Node.AddRange(kept);
        return needed;
    }
}
