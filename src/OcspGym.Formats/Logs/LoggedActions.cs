using OcspGym.Spaces;

namespace OcspGym.Formats;

/// <summary>The actions of a log's rows, in one column or several: numbered or named ones, or continuous ones.</summary>
internal sealed class LoggedActions
{
    private const int RowsJudged = 1_000;

    private readonly Records _records;
    private readonly int[] _columns;
    private readonly bool _allowsNone;

    public LoggedActions(Records records, LogColumns columns, Space? space, Assumptions assumptions)
    {
        _records = records;
        _columns = columns.Actions;

        // Among names, "None" may be one. Without next states it marks the last row of an episode.
        _allowsNone =
            columns.HasNext
            && records.Rows.FirstOrDefault(row => !LogRows.IsMissing(row.Cells[columns.Action])) is { Cells: not null } named
            && Numbers(named) is null;
        Labels = new("action", records.TryNumber, assumptions);
        if (space is not null)
        {
            Size = (space as Box)?.FlatSize ?? 0;
            return;
        }

        // One fraction among whole numbers is a slip, and is refused where it stands.
        var fractions = records
            .Rows.Take(RowsJudged)
            .Select(Numbers)
            .Where(action => action?.Any(x => !double.IsInteger(x)) == true)
            .ToList();
        if (fractions is [{ } first, _, ..])
        {
            Size = first.Length;
            assumptions.Note($"Its actions are not whole numbers, so they are taken as continuous.");
        }
    }

    public Labels Labels { get; }

    /// <summary>Tokens of <see cref="Labels"/>, where actions are not continuous.</summary>
    public List<int> Tokens { get; } = [];

    /// <summary>The numbers in a continuous action, or 0.</summary>
    public int Size { get; }

    public List<double> Values { get; } = [];

    /// <summary>Null where a cell is empty.</summary>
    public LogValue? Read(TextRow row)
    {
        if (Array.Exists(_columns, column => _allowsNone ? row.Cells[column].Length == 0 : LogRows.IsMissing(row.Cells[column])))
        {
            return null;
        }

        if (Size > 0)
        {
            return Numbers(row) is { } action && action.Length == Size
                ? new(action)
                : throw Require.Error(
                    $"Line {row.Line} has the action {Messages.Quote(Text(row))}, but an action is {Size} finite numbers. Name its columns with action=NAME+NAME."
                );
        }

        var name = Text(row);
        Require.That(
            _records.TryNumber(name) is not { } number || double.IsInteger(number),
            $"Line {row.Line} has the action {Messages.Quote(name)} among whole numbers. Number the actions from 0, or name them. If they are continuous, give their environment too."
        );
        return new(null, name);
    }

    public void Add(LogValue action)
    {
        if (action.Numbers is { } numbers)
        {
            Values.AddRange(numbers);
        }
        else
        {
            Tokens.Add(Labels.Add(action.Name!));
        }
    }

    private string Text(TextRow row)
    {
        if (_columns is not [var column])
        {
            var parts = _columns.Select(part => Data.Text(_records.TryNumber(row.Cells[part])) ?? _records.Name(row, part));
            return $"({string.Join(", ", parts)})";
        }

        var name = _records.Name(row, column);
        return NumberText.Parts(name) is [var only] ? only : name;
    }

    private double[]? Numbers(TextRow row)
    {
        var parts = _columns is [var column] ? NumberText.Parts(row.Cells[column]) : null;
        var numbers = parts is null
            ? Array.ConvertAll(_columns, part => _records.TryNumber(row.Cells[part]) ?? double.NaN)
            : Array.ConvertAll(parts, part => NumberText.Parse(part, decimalComma: false) ?? double.NaN);
        return Array.TrueForAll(numbers, double.IsFinite) ? numbers : null;
    }
}
