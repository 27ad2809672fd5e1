namespace OcspGym.Formats;

/// <summary>One row of a log, parsed. A part is null where its cell is empty.</summary>
internal sealed class LogRow
{
    public required long Line { get; init; }

    /// <summary>Its place among the file's rows, from 0.</summary>
    public required int Index { get; init; }

    public required LogValue? State { get; init; }

    public required LogValue? Next { get; init; }

    public required LogValue? Action { get; init; }

    /// <summary>0 where the log has no rewards.</summary>
    public required double? Reward { get; init; }

    public required bool Terminated { get; init; }

    /// <summary>Whether its episode ends here, for any reason.</summary>
    public required bool Ends { get; init; }

    /// <summary>Compares what rows report, apart from where and when.</summary>
    public (LogValue?, LogValue?, LogValue?, double?, bool) Content => (State, Next, Action, Reward, Ends);
}

/// <summary>A state or an action: numbers, or a name.</summary>
internal readonly record struct LogValue(double[]? Numbers, string? Name = null)
{
    public bool Equals(LogValue other) => Name == other.Name && Numbers.AsSpan().SequenceEqual(other.Numbers);

    public override int GetHashCode() => (Numbers ?? []).Aggregate(HashCode.Combine(Name), HashCode.Combine);
}
