using OcspGym.Formats;
using Onnx;

namespace OcspGym.Agents.Onnx;

/// <summary>Finds the tensor of a graph that holds the action values, looking behind an ArgMax, and refuses policies.</summary>
internal static class ValueOutput
{
    private const string Override = " If one of its tensors does hold action values, name it with output=NAME.";

    public static string Find(GraphProto graph, string? given, List<string> notes)
    {
        var producers = new Dictionary<string, NodeProto>();
        foreach (var node in graph.Node)
        {
            node.Output.ToList().ForEach(name => producers[name] = node);
        }

        if (given is not null)
        {
            Require.That(
                producers.ContainsKey(given),
                $"It has no tensor {Messages.Quote(given)}. {Spelling.Hint(given, graph.Output.Select(output => output.Name).Union(producers.Keys.Reverse()).Take(20))}"
            );
            return given;
        }

        if (
            graph
                .Initializer.Select(tensor => tensor.Name)
                .Concat(graph.Node.Select(node => node.Name))
                .FirstOrDefault(name => LayerNames.IsActor(name) || name.Contains("action_net", StringComparison.Ordinal)) is
            { } actor
        )
        {
            throw NetworkInput.Policy($"it has {Messages.Quote(actor)}", Override);
        }

        Require.That(graph.Output.Count is > 0 and <= 64, $"It has {graph.Output.Count} outputs. Name the action values with output=NAME.");
        var (name, behindArgMax) = Choose(graph, producers);
        var source = Source(name, producers);
        if (source?.OpType is "Softmax" or "LogSoftmax" or "Multinomial" or "Hardmax")
        {
            throw NetworkInput.Policy($"it ends in {source.OpType}", Override);
        }

        if (behindArgMax || graph.Output.Count > 1)
        {
            notes.Add(
                $"The action values are taken from {Messages.Quote(name)}{(behindArgMax ? ", before its ArgMax" : "")} (option output=)."
            );
        }

        if ((behindArgMax && !IsNamedQ(name)) || LayerNames.Has(name, "logits"))
        {
            notes.Add("A policy's logits would look the same in a graph. If this is no Q network, the regrets mean nothing.");
        }

        return name;
    }

    private static (string Name, bool BehindArgMax) Choose(GraphProto graph, Dictionary<string, NodeProto> producers)
    {
        var outputs = graph
            .Output.Select(output =>
                (output.Name, Source: Source(output.Name, producers), Width: output.Type?.TensorType?.Shape?.Dim.LastOrDefault()?.DimValue)
            )
            .ToList();
        var plain = outputs.FindAll(output => output.Source?.OpType is not ("ArgMax" or "TopK" or "ReduceMax"));
        var named = plain.FindAll(output => IsNamedQ(output.Name));
        if (
            named.Count != 1
            && outputs.Count > 1
            && plain.Exists(output =>
                LayerNames.Has(output.Name, "prob", "probs", "logprob", "policy")
                || (output.Width == 1 && LayerNames.Has(output.Name, "value", "critic", "vf"))
            )
        )
        {
            throw NetworkInput.Policy($"its outputs are {Messages.List(outputs.Select(output => output.Name))}", Override);
        }

        var choices = (named.Count == 1 ? named : plain).ConvertAll(output => (output.Name, false));
        choices =
            choices.Count > 0
                ? choices
                : [.. outputs.Where(output => output.Source!.Input.Count > 0).Select(output => (output.Source!.Input[0], true)).Distinct()];
        Require.That(
            choices.Count == 1,
            $"It has several outputs: {Messages.List(outputs.Select(output => output.Name))}. Name the action values with output=NAME."
        );
        return choices[0];
    }

    private static bool IsNamedQ(string name) => LayerNames.Has(name, "q", "qvalues", "qvals");

    // The node that computes a tensor, behind those that only reshape or convert it.
    private static NodeProto? Source(string name, Dictionary<string, NodeProto> producers)
    {
        var node = producers.GetValueOrDefault(name);
        for (
            var hops = 0;
            hops < Limits.Depth
                && node
                    is
                {
                    OpType: "Identity" or "Cast" or "Reshape" or "Squeeze" or "Unsqueeze" or "Flatten" or "Log",
                    Input: [var input, ..]
                };
            hops++
        )
        {
            node = producers.GetValueOrDefault(input);
        }

        return node;
    }
}
