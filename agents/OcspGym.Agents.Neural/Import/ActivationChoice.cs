using OcspGym.Formats;

namespace OcspGym.Agents.Neural;

/// <summary>Settles the activations, which weights do not record: from the user, the file's settings, its modules' names, or custom.</summary>
internal static class ActivationChoice
{
    public static IEnumerable<Activation> Hidden(StateDict state, int count, ImportOptions options)
    {
        if (options.List("activation") is { } given)
        {
            Require.That(
                given.Length == 1 || given.Length == count,
                $"activation= has {given.Length} names, but the network has {count} hidden layers. Give one for all, or one for each."
            );
            return given.Length == 1
                ? Enumerable.Repeat(ImportOptions.ParseActivation(given[0]), count)
                : Array.ConvertAll(given, ImportOptions.ParseActivation);
        }

        var named = state
            .Stateless.Select(name => name[(name.LastIndexOf('.') + 1)..])
            .Select(name => Activations.Find(name) ?? Activations.Find(name.TrimEnd("0123456789".ToCharArray())))
            .Where(found => found is not (null or Activation.Identity or Activation.LayerNorm))
            .Distinct()
            .ToList();
        Require.That(
            named.Count < 2 || options.RecordedActivation is not null,
            $"It has modules named for several activations ({string.Join(", ", named)}), and does not record where each is used. Give activation=, and output= if one follows the last layer."
        );

        // Stable-Baselines3 records "<class 'torch.nn.modules.activation.Tanh'>".
        var recorded = options.RecordedActivation?.TrimEnd('\'', '>', '(', ')');
        var activation = recorded is not null
            ? ImportOptions.ParseActivation(recorded[(recorded.LastIndexOf('.') + 1)..])
            : named.FirstOrDefault() ?? Activation.Relu;
        var name =
            activation == Activation.Relu ? "ReLU"
            : activation == Activation.LeakyRelu ? Messages.Invariant($"LeakyReLU with slope {options.Slope}")
            : activation.ToString();
        if (count > 0)
        {
            options.Note(
                recorded is not null ? (FormattableString)$"The activation is {name}, as its settings have it (option activation=)."
                : named.Count > 0
                    ? (FormattableString)$"The activation is taken to be {name}, from the name of a module (option activation=)."
                : $"The file does not record the activation, so {name} is assumed (option activation=)."
            );
        }

        return Enumerable.Repeat(activation, count);
    }

    /// <summary>Notes where the numbering of a Sequential shows something other than one activation after each layer.</summary>
    public static void NoteDoubts(StateDict state, LayerOrder order, ImportOptions options)
    {
        bool Follows(Module module, int places) =>
            LayerNames.Position(module.Name) is var (parent, index)
            && state.Stateless.Contains(Messages.Invariant($"{parent}{index + places}"));
        if (order.All.FirstOrDefault(module => Follows(module, 1) && Follows(module, 2)) is { } crowded)
        {
            options.Note(
                $"Several modules without weights follow {Messages.Quote(crowded.Name)}; all but the activation are taken to be dropout, which changes nothing in evaluation."
            );
        }

        if (
            order is { IsDueling: true, Shared: [.., var last] }
            && options.List("activation") is not { Length: > 1 }
            && order.Shared.Exists(module => Follows(module, 1))
            && !Follows(last, 1)
        )
        {
            options.Note(
                $"No module follows {Messages.Quote(last.Name)}, but the activation is applied there too. If the model has none there, give activation= a name for each hidden layer, with none for that one."
            );
        }
    }

    public static Activation Output(StateDict state, LayerOrder order, ImportOptions options)
    {
        if (options.Spec.GetString("output") is { } given)
        {
            return ImportOptions.ParseActivation(given);
        }

        if (state.Stateless.Find(name => LayerNames.Has(name, "softmax", "logsoftmax")) is { } softmax)
        {
            throw NetworkInput.Policy(
                $"it has a module {Messages.Quote(softmax)}",
                " If that takes no part in the values, give output=identity."
            );
        }

        var last = (order.IsDueling ? order.Advantage : order.Shared)[^1];
        var trailing = LayerNames.Position(last.Name) is var (parent, index) ? Messages.Invariant($"{parent}{index + 1}") : null;
        Require.That(
            trailing is null || !state.Stateless.Contains(trailing),
            $"After its last layer comes the module {Messages.Quote(trailing!)}, whose type the file does not record. If it is a Softmax, this is a policy network, which has no action values. Otherwise name it with output=, as in output=tanh or output=identity."
        );
        return Activation.Identity;
    }
}
