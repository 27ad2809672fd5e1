using OcspGym.Formats;
using Onnx;

namespace OcspGym.Agents.Onnx;

/// <summary>Finds the tensor of a graph that holds the action values or a policy's logits, looking behind a choice and a softmax.</summary>
internal sealed class ValueOutput(Assumptions assumptions)
{
    public bool IsPolicy { get; private set; }

    /// <summary>The size of each branch of the action, if the graph records several.</summary>
    public int[]? Branches { get; private set; }

    public string Find(GraphProto graph)
    {
        Engines.Adapt(graph, assumptions);
        var spec = assumptions.Spec;
        var engine = spec.GetString("output") is null ? Engines.Logits(graph) : null;
        Branches = engine?.Branches;
        var producers = new Producers(graph);
        var kind = Choices.IsPolicy(spec);
        var given = spec.GetString("output");
        var weights = graph.Initializer.Select(tensor => tensor.Name).Concat(graph.Node.Select(node => node.Name)).ToList();
        var (name, isChosenFrom) = (given ?? engine?.Name) is { } known ? (producers.Checked(known), false) : Choose(graph, producers);
        var softmax = producers.Source(name, "Log") is { OpType: "Softmax" or "LogSoftmax", Input: [_, ..] } last ? last : null;
        var actor = weights.Find(other => LayerNames.IsActor(other) || other.Contains("action_net", StringComparison.Ordinal));
        Require.That(
            (kind, given ?? engine?.Name, softmax, isChosenFrom) is not (null, null, null, false)
                || !weights.Exists(LayerNames.IsLogDeviation),
            $"Its actions are continuous (it has a log_std), but discrete ones are needed here. Give it the environment that it was trained on; in C#, load it with OnnxActor."
        );

        // Whoever names the tensor and not the kind has action values.
        var evidence =
            softmax is not null ? $"it ends in {softmax.OpType}"
            : given is not null || IsNamedQ(name) || engine?.IsPolicy == false ? null
            : engine is not null ? "it is exported for a game engine"
            : actor is not null ? $"it has {Messages.Quote(actor)}"
            : LayerNames.Has(name, "logits", "logprob", "logprobs", "policy") ? $"its output is {Messages.Quote(name)}"
            : graph.Output.Count > 1 && graph.Output.Any(IsStateValue) ? "it also gives a state's value"
            : null;
        IsPolicy = kind ?? evidence is not null;
        if (IsPolicy)
        {
            // Logits keep what a small probability loses to rounding.
            name = softmax?.Input[0] ?? name;
            FormattableString note =
                $"It is taken as a policy, whose log-probabilities serve as values{(kind is null ? $", since {evidence} (option kind=)" : "")}.";
            assumptions.Note(note);
            if (softmax is null && engine is null)
            {
                assumptions.Guess("kind", "policy", Choices.Kinds, note);
            }
        }

        if (given is null && engine is null && (isChosenFrom || graph.Output.Count > 1))
        {
            var what = IsPolicy ? "logits" : "action values";
            assumptions.Note(
                $"The {what} are taken from {Messages.Quote(name)}{(isChosenFrom ? ", before its ArgMax" : "")} (option output=)."
            );
        }

        if (kind is null && !IsPolicy && !IsNamedQ(name) && !weights.Exists(other => other.Contains("q_net", StringComparison.Ordinal)))
        {
            assumptions.Guess(
                "kind",
                "values",
                Choices.Kinds,
                $"A policy's logits would look the same in a graph. If this is no Q network, give kind=policy."
            );
        }

        return name;
    }

    private static (string Name, bool IsChosenFrom) Choose(GraphProto graph, Producers producers)
    {
        Require.That(graph.Output.Count is > 0 and <= 64, $"It has {graph.Output.Count} outputs. Name the action values with output=NAME.");
        var outputs = graph.Output.Select(output => (Info: output, Source: producers.Source(output.Name))).ToList();
        var choices = outputs.FindAll(output =>
            output.Source is { OpType: "ArgMax" or "TopK" or "ReduceMax" or "Multinomial" or "Hardmax", Input.Count: > 0 }
        );
        var plain = outputs.Except(choices).Select(output => output.Info).ToList();
        var before = choices.Select(output => output.Source!.Input[0]).Distinct().ToList();
        if (plain.FindAll(output => IsNamedQ(output.Name)) is [var values])
        {
            return (values.Name, false);
        }

        // Beside its action, Stable-Baselines3's policy gives a state's value and the log-probability of that action alone.
        if (before is [var scores] && producers.Source(scores, "Log")?.OpType is "Softmax" or "LogSoftmax")
        {
            return (scores, true);
        }

        var rows = outputs.Count > 1 ? plain.FindAll(output => !IsStateValue(output)) : plain;
        return (rows, before) switch
        {
            ([var only], _) => (only.Name, false),
            ([], [var only]) => (only, true),
            _ => throw Require.Error(
                $"It has several outputs: {Messages.List(graph.Output.Select(output => output.Name))}. Name the action values with output=NAME, and add kind=policy if they are logits."
            ),
        };
    }

    private static bool IsStateValue(ValueInfoProto output) =>
        output.Type?.TensorType?.Shape?.Dim.LastOrDefault()?.DimValue == 1
        && LayerNames.Has(output.Name, "value", "values", "critic", "vf");

    private static bool IsNamedQ(string name) => LayerNames.Has(name, "q", "qvalues", "qvals");
}
