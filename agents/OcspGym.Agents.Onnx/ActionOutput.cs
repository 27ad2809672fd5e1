using OcspGym.Formats;
using Onnx;

namespace OcspGym.Agents.Onnx;

/// <summary>Finds the tensor of a graph that holds a continuous action, and what the graph shows of its units.</summary>
internal sealed class ActionOutput(Assumptions assumptions)
{
    public ActionUnits Units { get; private set; } = new(Squash.Clip);

    /// <summary>Whether the second half of the tensor is the spread of the first.</summary>
    public bool HasSpread { get; private set; }

    public string Find(GraphProto graph)
    {
        Engines.Adapt(graph, assumptions);
        var producers = new Producers(graph);
        var spec = assumptions.Spec;
        var name = spec.GetString("output") is { } given ? producers.Checked(given) : Engines.Action(graph) ?? Choose(graph, producers);
        var source = producers.Source(name)?.OpType;
        Require.That(
            source is not ("ArgMax" or "Softmax" or "LogSoftmax" or "Multinomial"),
            $"Its actions are discrete (it ends in {source}), but continuous ones are needed here. Give it the environment that it was trained on; in C#, load it with OnnxNetwork."
        );

        // These libraries let a policy act in [-1, 1]. So do Stable-Baselines3's SAC and TD3, which stop at the tanh.
        var outputs = graph.Output.Select(output => output.Name).ToList();
        var isRLlib = graph.Initializer.Any(tensor => tensor.Name.Contains("_logits._model.", StringComparison.Ordinal));
        var library =
            Engines.IsUnity(graph) ? "ML-Agents"
            : isRLlib ? "RLlib"
            : outputs is ["mu", "log_std" or "logstd" or "sigma", "value", ..] ? "rl_games"
            : null;
        var isUnit = library is not null || source == "Tanh";
        Units = new ActionUnits(isUnit ? Squash.Scale : Squash.Clip) { CriticIsScaled = isUnit }.With(spec);
        if (Engines.IsUnity(graph) || (Engines.IsGodot(graph) && !isRLlib))
        {
            assumptions.Note($"{Units.DescribeActions()} (option squash=).");
        }
        else
        {
            Units.GuessActions(assumptions, library is null || spec.GetString("squash") is not null ? "" : $", as is usual in {library}");
        }

        HasSpread = spec.GetBool("spread") ?? isRLlib;
        if (HasSpread)
        {
            assumptions.Note($"{ActionUnits.SpreadNote}");
        }

        return name;
    }

    private string Choose(GraphProto graph, Producers producers)
    {
        var all = graph.Output.Select(output => output.Name).ToList();
        Require.That(all.Count is > 0 and <= 64, $"It has {all.Count} outputs. Name the action with output=NAME.");
        var choices = all;
        void Prefer(Predicate<string> test) => choices = choices.Exists(test) ? choices.FindAll(test) : choices;
        Prefer(name => !LayerNames.IsBesideAction(name));
        Prefer(name => LayerNames.Has(name, "deterministic"));
        Prefer(name => LayerNames.Has(name, "action", "actions"));
        Prefer(name => LayerNames.Has(name, "mean", "mu"));

        // An output without a name is known by its last layer's weights, by its tanh, or by being wider than one value.
        string? Weights(string name) =>
            producers.Source(name, "Tanh", "Clip", "Add", "Mul") is { OpType: "Gemm" or "MatMul", Input: [_, var weights, ..] }
                ? weights
                : null;
        Prefer(name => producers.Source(name)?.OpType is not ("Exp" or "Softplus" or "ReduceSum"));
        Prefer(name => Weights(name) is not { } weights || !LayerNames.IsBesideAction(weights));
        Prefer(name => producers.Source(name, "Mul")?.OpType == "Tanh");
        Prefer(name => Weights(name) is { } weights && LayerNames.Has(weights, "action", "mean", "mu"));
        Prefer(name =>
            graph.Output.First(output => output.Name == name).Type?.TensorType?.Shape?.Dim.Skip(1).LastOrDefault()?.DimValue > 1
        );
        Require.That(
            choices.Count == 1,
            $"It has the outputs {Messages.List(all)}, and does not show which is the action. Name that with output=NAME."
        );
        if (all.Count > 1)
        {
            FormattableString note = $"The action is taken from {Messages.Quote(choices[0])}, of {Messages.List(all)} (option output=).";
            assumptions.Note(note);
            if (!LayerNames.Has(choices[0], "action", "actions", "mean", "mu"))
            {
                assumptions.Guess("output", choices[0], all, note);
            }
        }

        return choices[0];
    }
}
