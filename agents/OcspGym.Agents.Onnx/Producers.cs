using OcspGym.Formats;
using Onnx;

namespace OcspGym.Agents.Onnx;

/// <summary>Which node of a graph computes each tensor.</summary>
internal sealed class Producers
{
    private readonly GraphProto _graph;
    private readonly Dictionary<string, NodeProto> _nodes = [];

    public Producers(GraphProto graph)
    {
        _graph = graph;
        foreach (var node in graph.Node)
        {
            node.Output.ToList().ForEach(name => _nodes[name] = node);
        }
    }

    /// <summary>A name that the user gave, which must be a tensor's.</summary>
    public string Checked(string name) =>
        _nodes.ContainsKey(name)
            ? name
            : throw Require.Error(
                $"It has no tensor {Messages.Quote(name)}. {Spelling.Hint(name, _graph.Output.Select(output => output.Name).Union(_nodes.Keys.Reverse()).Take(20))}"
            );

    /// <summary>
    /// The node that computes a tensor, behind those that only reshape or convert it, and behind any others that are named.
    /// </summary>
    public NodeProto? Source(string name, params string[] alsoBehind) => _nodes.GetValueOrDefault(Origin(name, alsoBehind));

    /// <summary>The tensor that <see cref="Source"/> computes, which may be an input or a weight.</summary>
    public string Origin(string name, params string[] alsoBehind)
    {
        bool Passes(string op) =>
            op is "Identity" or "Cast" or "Reshape" or "Squeeze" or "Unsqueeze" or "Flatten" || alsoBehind.Contains(op);
        for (
            var hops = 0;
            hops < Limits.Depth && _nodes.GetValueOrDefault(name) is { Input: [var input, ..] } node && Passes(node.OpType);
            hops++
        )
        {
            name = input;
        }

        return name;
    }
}
