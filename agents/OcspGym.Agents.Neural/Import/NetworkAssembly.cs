using OcspGym.Formats;

namespace OcspGym.Agents.Neural;

/// <summary>Builds a network from a state_dict's modules, and says what it had to assume.</summary>
internal sealed class NetworkAssembly
{
    private readonly ImportOptions _options;
    private readonly Queue<Activation> _activations;
    private readonly Activation _output;
    private readonly HashSet<string> _normNotes = [];

    private NetworkAssembly(ImportOptions options, IEnumerable<Activation> activations, Activation output) =>
        (_options, _activations, _output) = (options, new(activations), output);

    public static DenseNetwork Build(StateDict state, ImportOptions options)
    {
        var order = LayerOrder.Of(state.Modules, options);
        Limits.CheckValues(order.All.Sum(module => (double)module.Inputs * module.Outputs), "The network");
        options.Note($"The layers are taken to run {order}{(options.List("layers") is null ? " (option layers=)" : "")}.");
        ActivationChoice.NoteDoubts(state, order, options);
        var hidden = order.All.Count(module => module.Kind == ModuleKind.Linear) - (order.IsDueling ? 2 : 1);
        var assembly = new NetworkAssembly(
            options,
            ActivationChoice.Hidden(state, Math.Max(0, hidden), options),
            ActivationChoice.Output(state, order, options)
        );
        var (shared, value, advantage) = (
            assembly.Stream(order.Shared, ends: !order.IsDueling),
            assembly.Stream(order.Value, ends: true),
            assembly.Stream(order.Advantage, ends: true)
        );
        foreach (var first in shared.Count > 0 ? [shared] : new[] { value, advantage })
        {
            first[0] = ScaleInputs(first[0], options);
        }

        foreach (var last in order.IsDueling ? [advantage] : new[] { shared }.Where(_ => options.Quantiles != 1))
        {
            Require.That(
                options.Quantiles > 0 && last[^1].Biases.Length % options.Quantiles == 0,
                $"Its {last[^1].Biases.Length} outputs are not {options.Quantiles} quantiles for each action. {ImportOptions.Export}"
            );
            last[^1] = last[^1].AverageBlocks(options.Quantiles);
        }

        var baseline = options.Choice("dueling", ImportOptions.Baselines) ?? 0;
        Require.That(
            order.IsDueling || options.List("dueling") is null,
            $"No dueling head was found. Name its layers with value= and advantage=."
        );
        if (order.IsDueling)
        {
            options.Note(
                $"The streams are joined as Q = V + A{(baseline == 2 ? "" : $" - {ImportOptions.Baselines[baseline]}(A)")} (option dueling=)."
            );
        }

        if (order.All.Any(module => module.IsNoisy))
        {
            options.Note($"Its noisy layers use their mean weights, as in evaluation.");
        }

        DenseLayer[] Layers(List<Affine> stream) => [.. stream.Select(layer => layer.ToLayer(options.Slope))];
        return new DenseNetwork(
            Layers(shared),
            null,
            order.IsDueling ? new(Layers(value), Layers(advantage), (DuelingBaseline)baseline) : null
        )
        {
            Notes = [.. options.Notes, .. assembly._normNotes],
        };
    }

    private static Affine ScaleInputs(Affine layer, ImportOptions options)
    {
        var (mean, deviation, size) = (
            options.Spec.GetDoubles("mean"),
            options.Spec.GetDoubles("std"),
            layer.Weights.Length / layer.Biases.Length
        );
        Require.That(
            (mean?.Length ?? size) == size && (deviation?.Length ?? size) == size,
            $"mean= and std= need {size} numbers each, one per input, joined with +."
        );
        Require.That(deviation?.All(value => value > 0) != false, $"Every number of std= must be above 0.");
        double[] scale = [.. Enumerable.Range(0, size).Select(i => 1 / (deviation?[i] ?? 1))];
        return (mean ?? deviation) is null ? layer : layer.ScaleInputs(scale, [.. scale.Select((factor, i) => -factor * (mean?[i] ?? 0))]);
    }

    private List<Affine> Stream(List<Module> modules, bool ends)
    {
        var layers = new List<Affine>();
        var last = ends ? modules.FindLastIndex(module => module.Kind == ModuleKind.Linear) : -1;
        for (var i = 0; i < modules.Count; i++)
        {
            if (modules[i].IsNorm)
            {
                // On the input, or after an activation.
                layers.Add(Affine.Identity(modules[i].Outputs));
                Normalize(layers, modules[i]);
                continue;
            }

            var activation =
                modules[i].Kind == ModuleKind.Embedding ? Activation.Identity
                : i == last ? _output
                : _activations.TryDequeue(out var next) ? next
                : Activation.Identity;
            layers.Add(modules[i].ToAffine());
            if (modules.ElementAtOrDefault(i + 1) is { IsNorm: true } norm && StandsBeforeActivation(modules[i], norm))
            {
                Normalize(layers, modules[++i]);
            }

            layers[^1] = layers[^1] with { Activation = activation };
        }

        return layers;
    }

    // Leaves a last layer without an activation.
    private void Normalize(List<Affine> layers, Module norm)
    {
        if (norm.Kind == ModuleKind.LayerNorm)
        {
            layers[^1] = layers[^1] with { Activation = Activation.LayerNorm };
            layers.Add(Affine.Identity(norm.Outputs));
        }

        var (scale, shift) = norm.ToScaling();
        layers[^1] = layers[^1].ScaleOutputs(scale, shift);
        _normNotes.Add(
            norm.Kind == ModuleKind.LayerNorm
                ? "Modules with one weight and bias per unit are taken as LayerNorm, with eps 1e-5."
                : "BatchNorm uses its running statistics, as in evaluation, with eps 1e-5."
        );
    }

    // In a Sequential, a gap in the numbers is the activation.
    private bool StandsBeforeActivation(Module layer, Module norm)
    {
        var given = _options.Choice("norm", "before", "after");
        if (
            given is null
            && LayerNames.Position(layer.Name) is { } first
            && LayerNames.Position(norm.Name) is { } second
            && first.Parent == second.Parent
        )
        {
            return second.Index == first.Index + 1;
        }

        _normNotes.Add($"Normalisation is applied {(given == 1 ? "after" : "before")} the activation (option norm=).");
        return given != 1;
    }
}
