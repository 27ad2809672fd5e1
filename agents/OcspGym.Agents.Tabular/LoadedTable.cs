namespace OcspGym.Agents.Tabular;

/// <summary>A table from a file, fitted to an environment.</summary>
/// <param name="Agent">A <see cref="QTable"/> for finite states, or a <see cref="DiscretizedQTable"/> for a Box.</param>
/// <param name="Notes">What was assumed, in sentences for the user.</param>
public sealed record LoadedTable<TState>(IValueAgent<TState> Agent, IReadOnlyList<string> Notes)
{
    /// <summary>What was guessed because the file does not record it. Each has its note among the others.</summary>
    public IReadOnlyList<Formats.OpenReading> OpenReadings { get; init; } = [];
}
