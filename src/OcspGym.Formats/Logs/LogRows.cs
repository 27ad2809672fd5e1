using OcspGym.Spaces;

namespace OcspGym.Formats;

/// <summary>Parses the states, actions, rewards and ends of a log's rows.</summary>
internal sealed class LogRows
{
    private readonly Records _records;
    private readonly LogColumns _columns;

    public LogRows(Records records, LogColumns columns, Space? actions, Assumptions assumptions)
    {
        _records = records;
        _columns = columns;
        Require.That(records.Rows.Any(), $"It has a header but no rows.");
        Actions = new(records, columns, actions, assumptions);
        var cell = records.Rows.Select(row => row.Cells[columns.State[0]]).FirstOrDefault(cell => !IsMissing(cell)) ?? "0";
        var parts = columns.State.Length == 1 ? NumberText.Parts(cell) : null;
        var isVector = parts is { Length: > 0 } && Array.TrueForAll(parts, part => IsMissing(part) || Part(part) is not null);
        HasNamedStates = columns.State.Length == 1 && !isVector && records.TryNumber(cell) is null;
        StateColumns = isVector
            ? [.. parts!.Select((_, i) => Messages.Invariant($"{records.Header[columns.State[0]]}_{i}"))]
            : Array.ConvertAll(columns.State, column => records.Header[column]);
        foreach (var row in records.Rows)
        {
            Limits.CheckValues((All.Count + 1.0) * StateColumns.Length, "The log");
            All.Add(Parse(row));
        }
    }

    /// <summary>In the file's order.</summary>
    public List<LogRow> All { get; } = [];

    public string[] StateColumns { get; }

    public bool HasNamedStates { get; }

    public LoggedActions Actions { get; }

    /// <summary>What pandas, R, SQL and spreadsheets write where they have no value.</summary>
    public static bool IsMissing(string cell) =>
        cell is "" or "NA" or "N/A" or "n/a" or "#N/A" or "<NA>" or "NaN" or "nan" or "NaT" or "None" or "null" or "NULL" or "\\N";

    private static double? Part(string text) => NumberText.Parse(text, decimalComma: false) ?? Data.Number(NumberText.Flag(text));

    private LogRow Parse(TextRow row)
    {
        bool Flag(int column) => column >= 0 && !IsMissing(row.Cells[column]) && _records.Flag(row, column);
        var (truncated, done) = (Flag(_columns.Truncated), Flag(_columns.Done));
        var terminated = _columns.Terminated >= 0 ? Flag(_columns.Terminated) : done && !truncated;
        return new()
        {
            Line = row.Line,
            Index = All.Count,
            State = ReadState(row, _columns.State),
            Next = _columns.HasNext ? ReadState(row, _columns.Next) : null,
            Action = Actions.Read(row),
            Reward =
                _columns.Reward < 0 ? 0
                : IsMissing(row.Cells[_columns.Reward]) ? null
                : Finite(row, _columns.Reward),
            Terminated = terminated,
            Ends = terminated || truncated || done,
        };
    }

    private LogValue? ReadState(TextRow row, int[] columns)
    {
        if (HasNamedStates)
        {
            return row.Cells[columns[0]] is { Length: > 0 } name ? new(null, name) : null;
        }

        var parts = columns.Length == 1 ? NumberText.Parts(row.Cells[columns[0]]) : null;
        if (parts is null ? Array.Exists(columns, column => IsMissing(row.Cells[column])) : Array.Exists(parts, IsMissing))
        {
            return null;
        }

        var values =
            parts is not null ? Array.ConvertAll(parts, part => Part(part) ?? double.NaN)
            : columns.Length == StateColumns.Length ? Array.ConvertAll(columns, column => Finite(row, column))
            : [];
        return values.Length == StateColumns.Length && Array.TrueForAll(values, double.IsFinite)
            ? new(values)
            : throw _records.Wrong(row, columns[0], Messages.Invariant($"a list of {StateColumns.Length} finite numbers"));
    }

    private double Finite(TextRow row, int column) =>
        (_records.TryNumber(row.Cells[column]) ?? Data.Number(NumberText.Flag(row.Cells[column]))) is { } value && double.IsFinite(value)
            ? value
            : throw _records.Wrong(row, column, "a finite number");
}
