using OcspGym.Formats;
using OcspGym.Models;
using static System.FormattableString;

namespace OcspGym.Experiments;

/// <summary>What every result rests on that nobody has checked.</summary>
internal static class Caveats
{
    // Below this, a policy seldom plays an action that the model had to make up.
    private const double MostUntried = 0.1;

    public static string? Guesses(IReadOnlyList<OpenReading> open) =>
        open.Count == 0
            ? null
            : $"The agent rests on an unverified guess at what its file does not record: {string.Join(", ", open)}. A misread agent still gets a valid certificate. "
                + "Compare it with the original by 'ocsp check --against', or give each option to settle it.";

    /// <summary>For a model that stands for the environment.</summary>
    public static string? CountedEnv(FiniteMdp? model) =>
        model?.Coverage is { Untried: > MostUntried and var untried }
            ? Invariant(
                $"The environment is a model counted from play that never tried {100 * untried:F0}% of the other actions in its states. They are taken to do what the tried ones did, so a wrong action costs too little, and it cannot show rewards, or what probing is worth. For what probing would save, use 'ocsp estimate --log'."
            )
            : null;

    /// <summary>For a model that serves as the predictor.</summary>
    public static string? CountedBelief(FiniteMdp model) =>
        model.Coverage is { Untried: > MostUntried and var untried }
            ? Invariant(
                $"It is counted from play that never tried {100 * untried:F0}% of the other actions in its states, so it cannot foresee what a wrong action does. That may cost probes and reward, but not the guarantee."
            )
            : null;
}
