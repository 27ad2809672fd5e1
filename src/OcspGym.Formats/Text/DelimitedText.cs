using System.Text;
using CsvHelper;

namespace OcspGym.Formats;

/// <summary>A line of a text table, trimmed.</summary>
/// <param name="Line">Its number in the file, from 1.</param>
/// <param name="Cells">Its fields.</param>
/// <param name="IsComment">Whether it began with #, as NumPy's header line does.</param>
internal readonly record struct TextRow(long Line, string[] Cells, bool IsComment = false);

/// <summary>Delimited text, with its encoding, separator and decimal mark worked out. Rows are parsed anew on each pass, so none are held.</summary>
internal sealed class DelimitedText
{
    public static readonly string[] Options = ["decimal", "encoding"];

    private const char Blanks = ' ';

    private readonly ReadOnlyMemory<byte> _utf8;
    private readonly char _separator;
    private readonly int _skippedLines;

    public DelimitedText(InputFile file, Spec? spec)
    {
        _utf8 = TextEncoding.ToUtf8(file.ReadBytes(), spec?.GetString("encoding"));
        var sample = Encoding.UTF8.GetString(_utf8.Span[..Math.Min(_utf8.Length, 1 << 18)]);
        if (
            sample.TrimStart('"') is ['s', 'e', 'p', '=', (',' or ';' or '\t' or '|') and var hint, ..]
            && _utf8.Span.IndexOf((byte)'\n') is > 0 and var end
        )
        {
            (_separator, _utf8, _skippedLines) = (hint, _utf8[(end + 1)..], 1);
        }
        else
        {
            _separator = FindSeparator(sample);
        }

        DecimalComma = spec?.GetString("decimal") switch
        {
            null => (_separator != ',' || _utf8.Span.Contains((byte)'"')) && FindDecimalComma(),
            "comma" => true,
            "point" => false,
            var other => throw Require.Error($"The option 'decimal' must be comma or point, but is {Messages.Quote(other)}."),
        };
    }

    public bool DecimalComma { get; }

    /// <summary>The rows that are not blank.</summary>
    public IEnumerable<TextRow> Rows()
    {
        foreach (var (line, cells) in _separator == Blanks ? SplitAtBlanks() : SplitAtSeparator())
        {
            if (Array.Exists(cells, cell => cell.Length > 0))
            {
                // "#" alone heads a column of row numbers, and "#N/A" is a spreadsheet's failed cell.
                var comment =
                    cells[0].StartsWith('#')
                    && (cells[0].Length > 1 || _separator == Blanks)
                    && cells[0] != "#N/A"
                    && !cells[0].EndsWith('!');
                cells[0] = comment ? cells[0].TrimStart('#', ' ') : cells[0];
                yield return new(
                    line + _skippedLines,
                    comment && _separator == Blanks && cells[0].Length == 0 ? cells[1..] : cells,
                    comment
                );
            }
        }
    }

    // A comma comes last among the marks, because it may be the decimal mark in a file that uses another.
    private static char FindSeparator(string sample)
    {
        var lines = sample
            .Split(['\r', '\n'], StringSplitOptions.RemoveEmptyEntries)
            .Where(line => !line.StartsWith('#') && line.AsSpan().ContainsAnyInRange('0', '9'))
            .Take(200)
            .TakeLast(50)
            .Select(line => string.Concat(line.Split('"').Where((_, i) => i % 2 == 0)))
            .ToList();
        bool Most(Func<string, bool> test) => lines.Count(test) * 2 > lines.Count;
        bool IsSpacedWithDecimalCommas(string line) =>
            line.Split(' ', StringSplitOptions.RemoveEmptyEntries) is { Length: > 1 } parts
            && Array.TrueForAll(parts, part => part[0] != ',' && part[^1] != ',' && NumberText.Parse(part, decimalComma: true) is not null);
        bool IsSeveralNumbers(string cell) =>
            !IsNumber(cell.Trim())
            && cell.Split(' ', StringSplitOptions.RemoveEmptyEntries) is { Length: > 1 } parts
            && Array.TrueForAll(parts, IsNumber);
        bool IsNumber(string cell) =>
            (NumberText.Parse(cell, decimalComma: false) ?? NumberText.Parse(cell, decimalComma: true)) is not null;
        foreach (var mark in ";\t|,")
        {
            // A tab after each comma is padding.
            if (Most(line => line.Contains(mark)) && !(mark == '\t' && Most(line => line.Contains(",\t", StringComparison.Ordinal))))
            {
                return
                    (mark == ',' && Most(IsSpacedWithDecimalCommas))
                    || (mark == '\t' && Most(line => line.Split('\t').Any(IsSeveralNumbers)))
                    ? Blanks
                    : mark;
            }
        }

        return Most(line => line.Trim().Contains(' ')) ? Blanks : ";\t|,".FirstOrDefault(sample.Contains, ',');
    }

    // macOS may write é as e and an accent. Normalize throws on U+FFFE.
    private static string Composed(string cell) => Ascii.IsValid(cell) || cell.Contains('\uFFFE') ? cell : cell.Normalize();

    private static void CheckWidth(int cells, long line) =>
        Require.That(cells <= Limits.Members, $"Line {line} has more than {Limits.Members} columns, which is the limit.");

    private IEnumerable<(long, string[])> SplitAtSeparator()
    {
        using var reader = CsvReader.Create(
            _utf8,
            new CsvReaderOptions
            {
                Separator = _separator,
                HasHeader = false,
                TrimWhitespace = true,
                WhitespaceCharacters = _separator == '\t' ? " " : " \t",
                TrackLineNumbers = true,
            }
        );
        while (Advance(reader))
        {
            CheckWidth(reader.FieldCount, reader.LineNumber);
            var cells = new string[reader.FieldCount];
            for (var i = 0; i < cells.Length; i++)
            {
                cells[i] = Composed(reader.GetString(i).Trim().Trim('\u200B', '\uFEFF'));
            }

            yield return (reader.LineNumber, cells);
        }

        static bool Advance(CsvReader reader)
        {
            try
            {
                return reader.Read();
            }
            catch (CsvFormatException)
            {
                throw Require.Error($"The row after line {reader.LineNumber} is too long or has a quotation mark that is never closed.");
            }
        }
    }

    private IEnumerable<(long, string[])> SplitAtBlanks()
    {
        using var reader = new StringReader(Encoding.UTF8.GetString(_utf8.Span));
        for (var number = 1L; reader.ReadLine() is { } line; number++)
        {
            var cells = new List<string>();
            for (var rest = line.AsSpan().Trim(); !rest.IsEmpty; rest = rest.TrimStart())
            {
                var closing = rest[0] == '"' ? rest[1..].IndexOf('"') : -1;
                var length =
                    closing >= 0 ? closing + 2
                    : rest.IndexOfAny(' ', '\t') is >= 0 and var blank ? blank
                    : rest.Length;
                cells.Add(Composed(rest[..length].Trim('"').ToString()));
                CheckWidth(cells.Count, number);
                rest = rest[length..];
            }

            yield return (number, [.. cells]);
        }
    }

    // One number that reads only one way settles it for the file. 1,234 and 1.234 read both ways.
    private bool FindDecimalComma()
    {
        var (commas, points, doubtful) = (0L, 0L, ((long Line, string Cell)?)null);
        foreach (var row in Rows().Where(row => !row.IsComment))
        {
            foreach (var cell in row.Cells.Where(cell => cell.AsSpan().ContainsAny(',', '.')))
            {
                var (withComma, withPoint) = (
                    NumberText.Parse(cell, decimalComma: true) is not null,
                    NumberText.Parse(cell, decimalComma: false) is not null
                );
                commas += withComma && !withPoint ? 1 : 0;
                points += withPoint && !withComma ? 1 : 0;

                // Semicolons go with decimal commas, and the other separators with points.
                doubtful ??= withComma && withPoint && cell.Contains(',') != (_separator == ';') ? (row.Line, cell) : null;
            }

            if (commas + points >= 100)
            {
                break;
            }
        }

        Require.That(
            commas + points > 0 || doubtful is null,
            $"The number {Messages.Quote(doubtful!.Value.Cell)} on line {doubtful.Value.Line} may have decimals or thousands. Give decimal=point or decimal=comma."
        );
        return commas + points > 0 ? commas > points : _separator == ';';
    }
}
