using OcspGym.Formats;
using Onnx;

namespace OcspGym.Agents.Onnx;

/// <summary>Rewrites a graph's inputs, so that it takes one row of numbers.</summary>
internal static class GraphInputs
{
    private const string Joined = "ocspgym_input";

    // Old exporters list the weights among the inputs.
    public static List<ValueInfoProto> Of(GraphProto graph) =>
        [.. graph.Input.ExceptBy(graph.Initializer.Select(tensor => tensor.Name), input => input.Name)];

    /// <summary>The numbers in one row of an input whose first axis is the batch.</summary>
    public static int SizeOf(ValueInfoProto input)
    {
        var size = ShapeOf(input).Aggregate(1.0, (count, axis) => count * Math.Max(0, axis));
        Require.That(
            ShapeOf(input).Length > 0 && size is > 0 and < 1 << 22,
            $"Its input {Messages.Quote(input.Name)} is not of shape (batch, n). Export a module that takes it so."
        );
        return (int)size;
    }

    /// <summary>Replaces inputs with one that holds them in this order. They are gathered from it, which every opset can do.</summary>
    public static void Join(GraphProto graph, IReadOnlyList<ValueInfoProto> parts)
    {
        var width = 0;
        foreach (var part in parts)
        {
            Gather(graph, part, Enumerable.Range(width, SizeOf(part)));
            width += SizeOf(part);
        }

        AddJoined(graph, parts[0], width);
    }

    /// <summary>Makes a graph whose input begins with some numbers take them last.</summary>
    public static void Rotate(GraphProto graph, ValueInfoProto input, int count)
    {
        var width = SizeOf(input);
        Gather(graph, input, Enumerable.Range(0, width).Select(i => (int)((i + (long)width - (count % width)) % width)));
        AddJoined(graph, input, width);
    }

    /// <summary>Replaces an input with one row of a number, which operators spread over the batch.</summary>
    public static void Fill(GraphProto graph, ValueInfoProto input, float value)
    {
        var tensor = new TensorProto { DataType = (int)TensorProto.Types.DataType.Float, Dims = { 1, SizeOf(input) } };
        tensor.FloatData.Add(Enumerable.Repeat(value, SizeOf(input)));
        graph.Node.Insert(0, Constant(input.Name, tensor));
        graph.Input.Remove(input);
    }

    public static NodeProto Node(string type, IEnumerable<string> inputs, string output, int? axis = null)
    {
        var node = new NodeProto
        {
            OpType = type,
            Input = { inputs },
            Output = { output },
        };
        if (axis is { } value)
        {
            node.Attribute.Add(
                new AttributeProto
                {
                    Name = "axis",
                    I = value,
                    Type = AttributeProto.Types.AttributeType.Int,
                }
            );
        }

        return node;
    }

    private static long[] ShapeOf(ValueInfoProto input) =>
        [.. input.Type?.TensorType?.Shape?.Dim.Skip(1).Select(axis => axis.DimValue) ?? []];

    private static void Gather(GraphProto graph, ValueInfoProto part, IEnumerable<int> columns)
    {
        // Indices of the part's own shape give it that shape.
        var indices = new TensorProto { DataType = (int)TensorProto.Types.DataType.Int64, Dims = { ShapeOf(part) } };
        indices.Int64Data.Add(columns.Select(column => (long)column));
        var name = $"ocspgym_columns_{part.Name}";
        graph.Node.Insert(0, Node("Gather", [Joined, name], part.Name, axis: 1));
        graph.Node.Insert(0, Constant(name, indices));
        graph.Input.Remove(part);
    }

    private static void AddJoined(GraphProto graph, ValueInfoProto like, int width)
    {
        var joined = new ValueInfoProto { Name = Joined, Type = like.Type.Clone() };
        var axes = joined.Type.TensorType.Shape.Dim;
        var batch = axes[0];
        axes.Clear();
        axes.Add([batch, new() { DimValue = width }]);
        graph.Input.Add(joined);
    }

    private static NodeProto Constant(string name, TensorProto tensor)
    {
        var node = Node("Constant", [], name);
        node.Attribute.Add(
            new AttributeProto
            {
                Name = "value",
                T = tensor,
                Type = AttributeProto.Types.AttributeType.Tensor,
            }
        );
        return node;
    }
}
