namespace OcspGym.Formats;

/// <summary>What a caller wants from a model file.</summary>
/// <param name="Spec">The path and its options.</param>
/// <param name="NeedsRewards">False for a predictor.</param>
/// <param name="Like">The environment whose numbering the model must have, if any.</param>
internal sealed record ModelRequest(Spec Spec, bool NeedsRewards, FiniteSpaces? Like);
