namespace OcspGym.Agents.Neural;

/// <summary>What an imported network keeps of its file, for when it meets an environment.</summary>
/// <param name="Spec">The file and its options.</param>
/// <param name="Wrappers">The wrappers that its environment had in training, if the file names any.</param>
/// <param name="HasBranches">Whether its outputs are a run for each part of an action, if the user or the file says.</param>
/// <param name="EmbedsNumberedStates">Whether its first layer is likelier an embedding if the states are numbered.</param>
internal sealed record Import(Spec Spec, string? Wrappers, bool? HasBranches, bool EmbedsNumberedStates);
