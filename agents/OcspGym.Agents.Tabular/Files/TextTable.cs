using OcspGym.Formats;

namespace OcspGym.Agents.Tabular;

/// <summary>Reads a Q table from rows of text: a column per action, or a row per state and action.</summary>
internal static class TextTable
{
    private static readonly string[] ValueNames = ["q", "qvalue", "value", "qsa", "actionvalue", "qvalues"];

    public static NdArray Read(InputFile file, TableRequest request)
    {
        var text = new DelimitedText(file, request.Spec);
        return Long(Records.FromText(text, ["action"]), request) ?? Wide(new Sheet(text.Rows(), text.DecimalComma, request), request);
    }

    public static NdArray Read(Records records, TableRequest request) =>
        Long(records, request) ?? Wide(new Sheet(records.AllRows, decimalComma: false, request), request);

    private static NdArray? Long(Records? records, TableRequest request)
    {
        var action = records?.Find("action") ?? -1;
        if (records is null || action < 0)
        {
            return null;
        }

        Require.That(
            !records.Header.Any(name => Columns.Plain(name).StartsWith("next", StringComparison.Ordinal)),
            $"It is a model or a log of transitions, not a table of action values. Use it as the environment or as the predictor."
        );
        var value =
            records.Find(ValueNames) is >= 0 and var named ? named
            : action == records.Header.Length - 2 ? action + 1
            : -1;
        int[] state = records.Find(Columns.State) is >= 0 and var one
            ? [one]
            : [.. Enumerable.Range(0, action).Where(column => column != value && records.Header[column].Length > 0)];
        if (value < 0 || state.Length == 0)
        {
            return null;
        }

        var table = new KeyedTable(request, inOrder: false);
        foreach (var row in records.Rows)
        {
            table.Add(
                KeyedTable.Label(Array.ConvertAll(state, column => Label(records, row, column))),
                Label(records, row, action),
                records.Number(row, value)
            );
        }

        return table.ToArray();
    }

    private static string Label(Records records, TextRow row, int column) =>
        Data.Integer(records.TryNumber(row.Cells[column])) is { } whole ? Messages.Invariant($"{whole}") : records.Name(row, column);

    private static NdArray Wide(Sheet sheet, TableRequest request)
    {
        var (index, keys) = IndexColumns.Find(sheet, request);
        bool IsRemark(int column) =>
            sheet.Name(column) is not null
            && sheet.Rows.TrueForAll(row => sheet.TryNumber(sheet.Cell(row, column)) is null && !sheet.Cell(row, column).Any(char.IsDigit));
        int[] columns =
        [
            .. Enumerable.Range(index, sheet.Width - index).Where(column => !IsSummary(sheet.Name(column)) && !IsRemark(column)),
        ];
        if (columns.Length < sheet.Width - index)
        {
            request.Note(
                $"Left out, as no action's values: {Messages.List(Enumerable.Range(index, sheet.Width - index).Except(columns).Select(column => sheet.Name(column)!))}."
            );
        }

        double[] Values(TextRow row) => Array.ConvertAll(columns, column => sheet.Number(row, column));
        var names = Array.ConvertAll(columns, sheet.Name);
        var named = names.All(name => name?.Length > 0) && names.Distinct().Count() == names.Length;
        if (index == 0 && (!named || request.Transpose || columns.Length != request.ActionCount))
        {
            return NdArray.Of([sheet.Rows.Count, columns.Length], [.. sheet.Rows.SelectMany(Values)]);
        }

        var table = new KeyedTable(request, inOrder: true);
        foreach (var (number, row) in sheet.Rows.Index())
        {
            var state =
                index == 0
                    ? request.StateNames?.ElementAtOrDefault(number) ?? Messages.Invariant($"{number + request.FirstState}")
                    : KeyedTable.Label(Array.ConvertAll(keys, column => sheet.Label(row, column)));
            if (named)
            {
                Array.ForEach(columns, column => table.Add(state, sheet.Name(column)!, sheet.Number(row, column)));
            }
            else
            {
                table.Add(state, Values(row));
            }
        }

        return table.ToArray();
    }

    private static bool IsSummary(string? name) =>
        name is not null
        && DataMap.Plain(name)
            is "bestaction"
                or "greedyaction"
                or "optimalaction"
                or "policy"
                or "argmax"
                or "action"
                or "maxq"
                or "statevalue"
                or "visits";
}
