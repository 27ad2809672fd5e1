using Google.Protobuf;
using OcspGym.Formats;
using Onnx;

namespace OcspGym.Agents.Onnx;

/// <summary>A model made ready to run: one input with a free batch, one output, and all weights inside.</summary>
internal sealed class OnnxGraph
{
    private readonly ModelProto _model;

    public OnnxGraph(byte[] bytes, string path, Func<GraphProto, string> choose)
    {
        _model = Parse(bytes);
        var graph = _model.Graph;
        ExternalWeights.Embed(WithSubgraphs(graph), path);
        Output = choose(graph);
        var needed = Prune(graph, Output);
        FixedGraph.Check([.. WithSubgraphs(graph)]);
        GraphInputs.Of(graph).FindAll(input => !needed.Contains(input.Name)).ForEach(input => graph.Input.Remove(input));
        var inputs = GraphInputs.Of(graph);
        RefuseMemory(graph, inputs);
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

    /// <summary>Whether it begins by subtracting something, as a graph does that normalises its states itself.</summary>
    public bool ScalesInput =>
        new Producers(_model.Graph) is var producers
        && _model.Graph.Node.Any(node => node is { OpType: "Sub", Input: [var first, _] } && producers.Origin(first, "Gather") == Input);

    public bool HasBatch { get; }

    public long ExportedBatch { get; }

    public long[] StateShape { get; }

    public byte[] ToBytes() => _model.ToByteArray();

    /// <summary>The graphs that a node holds itself, such as the branches of an If.</summary>
    public static IEnumerable<GraphProto> GraphsOf(NodeProto node) =>
        node.Attribute.SelectMany(attribute => attribute.Graphs.Append(attribute.G)).OfType<GraphProto>();

    private static void RefuseMemory(GraphProto graph, List<ValueInfoProto> inputs)
    {
        static bool IsMemory(ValueInfoProto input) =>
            LayerNames.Has(input.Name, "hidden", "recurrent", "memory", "rnn", "lstm", "gru", "hx", "cx", "h", "c", "hxs")
            || input.Name.StartsWith("state_in", StringComparison.Ordinal);
        var cell = WithSubgraphs(graph).SelectMany(inner => inner.Node).FirstOrDefault(node => node.OpType is "LSTM" or "GRU" or "RNN");
        if (inputs.Count > 1 && (cell is not null || inputs.Exists(IsMemory)))
        {
            throw PythonRoute.Recurrent($"its inputs are {Messages.List(inputs.Select(input => input.Name))}");
        }
    }

    private static ModelProto Parse(byte[] bytes)
    {
        try
        {
            if (ModelProto.Parser.ParseFrom(bytes) is not { Graph: not null, OpsetImport.Count: > 0 } model)
            {
                throw Messages.CutOff($"it begins as an ONNX model, but lacks its graph or its operator sets");
            }

            LocalFunctions.Inline(model, bytes);
            return model;
        }
        catch (InvalidProtocolBufferException)
        {
            throw Require.Error(
                $"It is cut off or damaged: it begins as an ONNX model, but cannot be read to its end. {Messages.FetchAgain}"
            );
        }
    }

    private static IEnumerable<GraphProto> Subgraphs(NodeProto node) => GraphsOf(node).SelectMany(WithSubgraphs);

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
