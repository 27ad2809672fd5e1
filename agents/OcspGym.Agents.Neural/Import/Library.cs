namespace OcspGym.Agents.Neural;

/// <summary>A training library that the names of its tensors show, with the defaults that its files do not record.</summary>
/// <param name="Name">Its name.</param>
/// <param name="Activation">Its usual activation, if it has one.</param>
/// <param name="ScalesActions">Whether its networks know actions in [-1, 1], which it stretches onto the environment's bounds.</param>
internal sealed record Library(string Name, Activation? Activation, bool ScalesActions)
{
    public static Library RLlib { get; } = new("RLlib", Neural.Activation.Tanh, ScalesActions: true);

    public static Library RlGames { get; } = new("rl_games", Neural.Activation.Elu, ScalesActions: true);

    public static Library Tianshou { get; } = new("Tianshou", null, ScalesActions: true);

    public static Library? Of(IEnumerable<string> names)
    {
        bool Has(string part) => names.Any(name => name.Contains(part, StringComparison.Ordinal));
        return Has("_logits._model.") || Has("pi.net.mlp.") ? RLlib
            : Has("a2c_network.") ? RlGames
            : Has("preprocess.model.") ? Tianshou
            : null;
    }
}
