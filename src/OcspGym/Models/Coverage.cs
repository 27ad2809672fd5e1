namespace OcspGym.Models;

/// <summary>How much of a model that was counted from transitions rests on them.</summary>
/// <param name="Untried">
/// The share of the other actions that were never tried in a state, as a mean over the steps. It is 1 for the play of a deterministic agent.
/// </param>
/// <param name="IsPartial">Whether it has only the states and actions that a log showed, of which there may be more.</param>
public sealed record Coverage(double Untried, bool IsPartial);
