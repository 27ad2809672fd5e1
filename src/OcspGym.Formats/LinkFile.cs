using OcspGym.Links;

namespace OcspGym.Formats;

/// <summary>Measured round trips, one a row, from delimited text or a workbook. An empty cell is a probe that was lost.</summary>
public sealed class LinkFile
{
    private const int MostTitleLines = 50;

    private static readonly string[] TimeWords = ["rtt", "roundtrip", "latency", "delay", "ping"];

    private LinkFile(Link link, IReadOnlyList<string> notes) => (Link, Notes) = (link, notes);

    /// <summary>The options that may follow the path.</summary>
    public static IReadOnlyList<OptionInfo> Options { get; } =
    [
        new("step", "needed", "The length of a step, in the unit of the file's times."),
        new("column", "the only one, or rtt, latency, delay or ping", "The column of the round trips."),
        .. CellGrid.Options,
    ];

    /// <summary>The link that replays them.</summary>
    public Link Link { get; }

    /// <summary>What was assumed, in sentences for the user.</summary>
    public IReadOnlyList<string> Notes { get; }

    /// <summary>Reads a path with options, such as <c>5g.csv:step=25</c>.</summary>
    /// <exception cref="InvalidInputException">The file or an option cannot be used.</exception>
    public static LinkFile Load(string spec)
    {
        var parsed = Spec.Parse(spec).Allow(Options.Select(option => option.Name));
        return InputFile.Read(new Assumptions(parsed), file =>
        {
            var step = parsed.GetDouble("step") ?? throw Require.Error($"Give the length of a step in the unit of its times, such as :step=25.");
            Require.That(file.IsGrid, $"It is not a table. Save the round trips as CSV, one a row.");
            var times = Times(CellGrid.Of(file), file.Assumptions);
            if (times.Count(time => time is null) is > 0 and var lost)
            {
                file.Assumptions.Note($"{lost:N0} of the link's {times.Count:N0} rows have no time, and are taken as lost probes.");
            }

            return new LinkFile(Link.Recorded(times, step), [.. file.Assumptions.Notes]);
        });
    }

    private static List<double?> Times(CellGrid grid, Assumptions assumptions)
    {
        var rows = grid.Rows().ToList();
        var first = rows.FindIndex(row => !row.IsComment && Array.Exists(row.Cells, cell => NumberText.Parse(cell, grid.DecimalComma) is not null));
        Require.That(first is >= 0 and <= MostTitleLines, $"It holds no round trips. Save them as numbers, one a row.");

        // The last line of words above the numbers heads them. Rows between it and them are lost probes.
        var head = rows.Take(first).LastOrDefault(row => Array.Exists(row.Cells, cell => cell.Length > 0 && !IsMissing(cell)));
        var data = rows.Where(row => row.Line > head.Line && !row.IsComment && !row.Cells.SequenceEqual(head.Cells ?? [])).ToList();
        var names = head.Cells is { } cells ? cells[..(Array.FindLastIndex(cells, cell => cell.Length > 0) + 1)] : [];
        var column = Column(names, data, assumptions.Spec.GetString("column"));
        var blanks = names.Length > 1 ? [] : BlankLinesBefore(rows.Where(row => row.Line >= head.Line).ToList());
        var times = new List<double?>();
        foreach (var row in data)
        {
            Require.That(
                Array.FindLastIndex(row.Cells, cell => cell.Length > 0) < Math.Max(1, names.Length) && row.Cells.Length >= names.Length,
                $"Line {row.Line} has {row.Cells.Length} columns, but there should be {Math.Max(1, names.Length)}. Give each column a name, and write decimals with a point."
            );
            var cell = row.Cells[column];
            var time = IsMissing(cell) ? double.NaN : NumberText.Parse(cell, grid.DecimalComma);
            Require.That(
                time is >= 0 or double.NaN,
                $"Line {row.Line} has {Messages.Quote(cell)}, where a time of 0 or more belongs. Leave the cell of a lost probe empty."
            );
            times.AddRange(Enumerable.Repeat<double?>(null, blanks.GetValueOrDefault(row.Line)));
            times.Add(double.IsFinite(time!.Value) ? time : null);
        }

        return times;
    }

    private static int Column(string[] names, List<TextRow> data, string? given)
    {
        var plain = Array.ConvertAll(names, Columns.Plain);
        var found = Enumerable
            .Range(0, Math.Max(1, names.Length))
            .Where(i =>
                given is not null ? i < plain.Length && plain[i] == Columns.Plain(given)
                : names.Count(name => name.Length > 0) <= 1 ? i >= names.Length - 1
                : Array.Exists(TimeWords, word => plain[i].Contains(word, StringComparison.Ordinal))
            )
            .ToList();
        Require.That(
            found.Count == 1 && data.Count > 0,
            $"It is not clear which column holds the round trips. Its columns are {Messages.List(names)}; name one with column=NAME."
        );
        return found[0];
    }

    /// <summary>In a file of one column, an empty cell is a blank line, which the grid leaves out. Some writers double every line's end.</summary>
    private static Dictionary<long, int> BlankLinesBefore(List<TextRow> rows)
    {
        var gaps = rows.Zip(rows.Skip(1), (above, row) => (row.Line, Gap: (int)(row.Line - above.Line))).ToList();
        var spacing = gaps.Count > 3 && gaps.TrueForAll(gap => gap.Gap % 2 == 0) ? 2 : 1;
        return gaps.Where(gap => gap.Gap > spacing).ToDictionary(gap => gap.Line, gap => (gap.Gap / spacing) - 1);
    }

    private static bool IsMissing(string cell) => cell.ToUpperInvariant() is "" or "NAN" or "NA" or "N/A" or "#N/A" or "NULL" or "NONE";
}
