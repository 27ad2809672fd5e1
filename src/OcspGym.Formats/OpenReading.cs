namespace OcspGym.Formats;

/// <summary>Something that an agent's file does not record, so that its reader had to guess. Giving the option settles it.</summary>
/// <param name="Option">The option, such as <c>activation</c>.</param>
/// <param name="Taken">The value that was guessed.</param>
/// <param name="Others">Other values that it may have, the likeliest first.</param>
/// <param name="Note">The guess, in a sentence for the user.</param>
public sealed record OpenReading(string Option, string Taken, IReadOnlyList<string> Others, string Note)
{
    /// <summary>The option with the value that was guessed, as in <c>activation=relu</c>.</summary>
    public override string ToString() => $"{Option}={Taken}";
}
