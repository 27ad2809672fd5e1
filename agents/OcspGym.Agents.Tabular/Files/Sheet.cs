using OcspGym.Formats;

namespace OcspGym.Agents.Tabular;

/// <summary>The block of numbers in a text table and the header above it, without titles, margins and footnotes.</summary>
internal sealed class Sheet
{
    private readonly bool _decimalComma;
    private readonly int _margin;
    private readonly string[]? _header;

    public Sheet(IEnumerable<TextRow> source, bool decimalComma, TableRequest request)
    {
        _decimalComma = decimalComma;
        var all = WithoutSideNotes(Collect(source), request.Assumptions);
        var numeric = all.FindAll(row => !row.IsComment && Array.Exists(row.Cells, IsNumber));
        Require.That(
            numeric.Count > 0,
            $"It is text with no table of numbers; it begins {Messages.Quote(string.Join(' ', all.FirstOrDefault().Cells ?? []))}. If it came from a download, check the link."
        );
        _margin = numeric
            .CountBy(row => Array.FindIndex(row.Cells, cell => cell.Length > 0))
            .OrderBy(entry => -entry.Value)
            .ThenBy(entry => entry.Key)
            .First()
            .Key;
        Width = Math.Max(1, numeric.CountBy(Length).OrderBy(entry => -entry.Value).ThenBy(entry => -entry.Key).First().Key);

        var start = FirstRow(all);
        var end = all.FindLastIndex(row => !row.IsComment && (Length(row) > 1 || Array.Exists(row.Cells, IsNumber)));
        Rows = all[start..(end + 1)].FindAll(row => !row.IsComment);
        var above = BestHeader(all[..start], all[start], request);
        var header = FirstRowIsHeader(request, hasNames: above is not null) ? Rows[0] : above;
        if (header is { } line)
        {
            string[] names = [.. line.Cells.Skip(_margin).Take(Math.Min(Width, Length(line)))];
            var isPadded = line.Cells.Length >= _margin + Width;
            HeaderIsShort = names.Length > 0 && names.Length == Width - 1 && Header.SkipsIndex(names, isPadded, line.Line, request);
            _header = HeaderIsShort ? names : [.. names, .. Enumerable.Repeat("", Width - names.Length)];
            NoteLeftOut(line, all[..start], request.Assumptions);
            RemoveHeader(line);
        }

        var used = Rows.Select(row => row.Line).ToHashSet();
        var stray = all.Find(row => row.Line > (header?.Line ?? 0) && !used.Contains(row.Line) && MayBeData(row, request));
        SetAside = stray.Cells is null ? null : stray.Line;
        CheckWidths();
    }

    public List<TextRow> Rows { get; }

    public int Width { get; }

    public bool HeaderIsShort { get; }

    /// <summary>The first line that is left out although it may be a state's, if there is one.</summary>
    public long? SetAside { get; }

    /// <summary>A column's name, or null where the header does not cover it.</summary>
    public string? Name(int column) => _header?.ElementAtOrDefault(HeaderIsShort ? column - 1 : column);

    public string Cell(TextRow row, int column) => row.Cells.ElementAtOrDefault(_margin + column) ?? "";

    public double? TryNumber(string cell) => NumberText.Parse(cell, _decimalComma);

    public string Label(TextRow row, int column) =>
        Data.Integer(TryNumber(Cell(row, column))) is { } whole ? Messages.Invariant($"{whole}") : Cell(row, column);

    public double Number(TextRow row, int column) =>
        TryNumber(Cell(row, column))
        ?? throw Require.Error(
            $"Line {row.Line}, column {_margin + column + 1} has {(Cell(row, column).Length == 0 ? "nothing" : Messages.Quote(Cell(row, column)))}, where a number{(_decimalComma ? " with a decimal comma" : "")} belongs."
        );

    /// <summary>Moves a column before the others.</summary>
    public void MoveToFront(int column)
    {
        foreach (var (cells, start) in Rows.Select(row => (row.Cells, _margin)).Concat(_header?.Length == Width ? [(_header, 0)] : []))
        {
            var moved = cells[start + column];
            Array.Copy(cells, start, cells, start + 1, column);
            cells[start] = moved;
        }
    }

    /// <summary>Whether most of a column is words.</summary>
    public bool IsText(int column) =>
        Rows.Take(1000).Count(row => Cell(row, column).Length > 0 && !IsNumber(Cell(row, column))) * 2 > Math.Min(1000, Rows.Count);

    private static List<TextRow> Collect(IEnumerable<TextRow> source)
    {
        var cells = 0L;
        var all = new List<TextRow>();
        foreach (var row in source)
        {
            Require.That(
                (cells += row.Cells.Length) <= Limits.Objects,
                $"It has more than {Limits.Objects} cells, which is the limit for text. Save it with numpy.save."
            );
            all.Add(row);
        }

        return all;
    }

    // A few cells past a column that is empty throughout are remarks, such as the settings of the training.
    private List<TextRow> WithoutSideNotes(List<TextRow> all, Assumptions assumptions)
    {
        var width = all.Select(row => row.Cells.Length).DefaultIfEmpty().Max();
        var filled = new int[width];
        foreach (var (column, cell) in all.Where(row => !row.IsComment).SelectMany(row => row.Cells.Index()))
        {
            filled[column] += cell.Length > 0 ? 1 : 0;
        }

        var most = filled.DefaultIfEmpty().Max();
        var gap = most == 0 ? -1 : Array.IndexOf(filled, 0, Array.IndexOf(filled, most));
        if (gap < 0 || filled.Skip(gap).Max() is 0 || filled.Skip(gap).Max() >= most - 1 && !StartsWithWords(all, gap))
        {
            return all;
        }

        var side = all.SelectMany(row => row.Cells.Skip(gap)).Where(cell => cell.Length > 0);
        assumptions.Note($"Left out, as remarks beside the table: {Messages.List(side)}.");
        return [.. all.Select(row => row with { Cells = [.. row.Cells.Take(gap)] }).Where(row => row.Cells.Any(cell => cell.Length > 0))];
    }

    private bool StartsWithWords(List<TextRow> all, int gap) =>
        all.Select(row => row.Cells.Skip(gap).FirstOrDefault(cell => cell.Length > 0)).OfType<string>().All(cell => !IsNumber(cell));

    private static bool CountsUp(IEnumerable<string> cells) =>
        cells.Any()
        && (
            cells.SequenceEqual(cells.Select((_, i) => Messages.Invariant($"{i}")))
            || cells.SequenceEqual(cells.Select((_, i) => Messages.Invariant($"{i + 1}")))
        );

    private bool IsNumber(string cell) => TryNumber(cell) is not null;

    private int Length(TextRow row) => Array.FindLastIndex(row.Cells, cell => cell.Length > 0) + 1 - _margin;

    private void NoteLeftOut(TextRow header, List<TextRow> above, Assumptions assumptions)
    {
        if (Length(header) > Width)
        {
            assumptions.Note($"Left out, as they are empty: {Messages.List(header.Cells[(_margin + Width)..(_margin + Length(header))])}.");
        }

        var under = above.Find(row => row.Line > header.Line && !row.IsComment && Length(row) > 1);
        if (under.Cells is not null)
        {
            var text = Messages.Quote(string.Join(' ', under.Cells).Trim());
            assumptions.Note($"Line {header.Line} is taken as the header. Line {under.Line}, {text}, is left out.");
        }
    }

    private void RemoveHeader(TextRow header)
    {
        Rows.RemoveAll(row => row.Line == header.Line || (row.Cells.SequenceEqual(header.Cells) && !IsNumber(Cell(row, 0))));

        // pandas may put the name of the index on a line of its own.
        if (Rows is [var lone, _, ..] && Length(lone) == 1 && Width > 1 && !IsNumber(Cell(lone, 0)))
        {
            Rows.RemoveAt(0);
        }
    }

    private void CheckWidths()
    {
        Require.That(Rows.Count > 0, $"It has a header but no rows.");
        foreach (var row in Rows)
        {
            var cure =
                row.Line == Rows[^1].Line
                    ? "The file may be cut off; download or save it again."
                    : "Give every row a value for each action.";
            Require.That(
                Length(row) == Width && row.Cells.Take(_margin).All(cell => cell.Length == 0),
                $"Line {row.Line} has {row.Cells.Count(cell => cell.Length > 0)} values, but the other rows have {Width}. {cure}"
            );
        }
    }

    private bool HasValue(TextRow row) => row.Cells.Skip(_margin).Any(IsNumber);

    private bool MayBeData(TextRow row, TableRequest request) =>
        (
            HasValue(row)
            && Math.Abs(Length(row) - Width) <= 1
            && !row.Cells.Skip(_margin + 1).Any(cell => cell.Length > 0 && !IsNumber(cell))
        ) || (!row.IsComment && request.StateNames?.Contains(Cell(row, 0)) == true);

    // Above a header of words, anything that is not as wide is a title. Elsewhere a row is data if it is mostly numbers, or has one and
    // adjoins the data, so that a damaged first row is an error and not a header.
    private int FirstRow(List<TextRow> all)
    {
        var firstFull = all.FindIndex(row => !row.IsComment && Length(row) == Width);
        var top = firstFull >= 0 && !HasValue(all[firstFull]) ? firstFull : 0;
        var start = all.FindIndex(top, row =>
            !row.IsComment && row.Cells.Count(IsNumber) * 2 >= Math.Min(Width, 4) && (Length(row) > 1 || Width == 1)
        );
        Require.That(start >= 0, $"It is text with no table of numbers. Give a row per state and a column per action.");
        bool IsDamaged(TextRow row, TextRow next) =>
            !row.IsComment
            && HasValue(row)
            && row.Line == next.Line - 1
            && Length(row) >= Width - 1
            && !(Cell(row, 0).Length > 0 && IndexColumns.IsIndexName(Cell(row, 0)));
        while (start > top && IsDamaged(all[start - 1], all[start]))
        {
            start--;
        }

        return start;
    }

    private TextRow? BestHeader(List<TextRow> above, TextRow first, TableRequest request)
    {
        bool HasFraction(TextRow row) => row.Cells.Any(cell => TryNumber(cell) is { } number && !double.IsInteger(number));
        bool IsHalfOfTwo(TextRow row) =>
            Width == 2 && row.Line == first.Line - 1 && row.Cells.Length > 1 && Header.NamesAnAction(Cell(row, 0), request);
        bool Covers(TextRow row) =>
            Length(row) == Width
            || (Length(row) == Width - 1 && (Width > 2 || IsHalfOfTwo(row)))
            || (Length(row) > Width && row.Cells.Length == first.Cells.Length);
        var candidates = above.FindAll(row => Covers(row) && !(row.IsComment && HasFraction(row)));
        return candidates.Count == 0 ? null : candidates.MaxBy(row => (Header.Rank(row.Cells[_margin..], request), row.Line));
    }

    // pandas numbers its columns, so a header may read 0,1,2,3.
    private bool FirstRowIsHeader(TableRequest request, bool hasNames)
    {
        string[] first = [.. Enumerable.Range(0, Math.Max(0, Length(Rows[0]))).Select(column => Cell(Rows[0], column))];
        var labels = Array.FindLastIndex(first, cell => !IsNumber(cell)) + 1;
        var given = request.Spec.GetBool("header");
        if (given is not null || Rows.Count < 2)
        {
            return given == true && (!hasNames || CountsUp(first[labels..]));
        }

        // A blank or a word over a column of fractions is a damaged value, not the name of an index.
        if (labels > 0 && Rows.Skip(1).Any(row => TryNumber(Cell(row, 0)) is { } number && !double.IsInteger(number)))
        {
            return false;
        }

        if (!CountsUp(first[labels..]))
        {
            // Actions named by their effect, as in state,-1,0,1.
            var namesEffects =
                labels > 0
                && !hasNames
                && labels < first.Length
                && Array.TrueForAll(first[..labels], IndexColumns.IsIndexName)
                && (first[0].Length > 0 || Rows.Skip(1).DistinctBy(row => Cell(row, 0)).Count() == Rows.Count - 1);
            Require.That(
                !namesEffects || first[0].Length > 0 || Rows.Count != request.StateCount,
                $"Line {Rows[0].Line} may be a header, or the values of a state that has lost its name. Name the state, or give header=true."
            );
            return namesEffects;
        }

        var rest = Rows.Skip(1)
            .SelectMany(row => row.Cells.Skip(_margin + labels).Take(Width - labels))
            .Select(cell => !int.TryParse(cell, out _))
            .ToList();
        if (
            first.Length == Width - 1
            || (labels > 0 && (IndexColumns.IsIndexName(first[0]) || IsNumber(Cell(Rows[1], 0))))
            || Rows.Count - 1 == request.StateCount
        )
        {
            return true;
        }

        if (hasNames || (Rows.Count == request.StateCount && rest.Contains(false)))
        {
            return false;
        }

        Require.That(
            rest.Contains(true),
            $"Line {Rows[0].Line} may be a header that numbers the actions, or the first state's values. Give header=true or header=false."
        );
        return true;
    }
}
