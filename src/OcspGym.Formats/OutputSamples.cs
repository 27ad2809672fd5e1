namespace OcspGym.Formats;

/// <summary>What an agent gave at one state.</summary>
/// <param name="Line">Its line in the file.</param>
/// <param name="State">The state's name or number, or its values with commas between.</param>
/// <param name="Outputs">Action values, logits, probabilities or the action.</param>
/// <param name="Value">A critic's value of that action, if the file has one.</param>
public sealed record OutputSample(long Line, string State, IReadOnlyList<double> Outputs, double? Value);

/// <summary>Reads an agent's recorded outputs: a table with the columns <c>state_0, ...</c>, <c>output_0, ...</c> and perhaps <c>value</c>.</summary>
public static class OutputSamples
{
    private const string Layout =
        "Save a table with the columns state_0, state_1, ... and output_0, output_1, ..., and a row for each state.";

    private static readonly string[] Stems = ["output", "outputs", "q", "qvalues", "logit", "logits", "action", "actions"];

    /// <summary>Reads delimited text, a workbook, JSON or named arrays, from a path with the options of a text table.</summary>
    /// <exception cref="InvalidInputException">The file or an option cannot be used.</exception>
    public static IReadOnlyList<OutputSample> Load(Spec spec) =>
        InputFile.Read(new Assumptions(spec.Allow(CellGrid.Options.Select(option => option.Name))), file =>
        {
            string[] headers = [.. Stems.SelectMany(stem => new[] { stem, stem + "0", stem + "1" })];
            var records = file.IsGrid
                ? Records.FromText(CellGrid.Of(file), headers)
                : Frames.ToRecords(ForeignData.Refuse(file.ReadData()), headers);
            Require.That(records is not null, $"It has no header that names outputs. {Layout}");
            var (state, outputs) = (records.Family(Columns.State, Layout), records.Family(Stems, Layout));
            Require.That(state is not null && outputs is not null, $"Its columns are {Messages.List(records.Header)}. {Layout}");
            var value = records.Find("value");
            List<OutputSample> samples = [];
            foreach (var row in records.Rows)
            {
                Limits.CheckValues((samples.Count + 1.0) * (state.Length + outputs.Length), "The samples");
                var isName = state is [var only] && records.TryNumber(row.Cells[only]) is null && NumberText.Parts(row.Cells[only]) is null;
                var at = isName ? records.Name(row, state[0]) : string.Join(',', Numbers(records, row, state).Select(x => Data.Text(x)));
                samples.Add(new(row.Line, at, Numbers(records, row, outputs), value < 0 ? null : Numbers(records, row, [value])[0]));
                Require.That(
                    samples[^1].Outputs.Count == samples[0].Outputs.Count,
                    $"Line {row.Line} has {samples[^1].Outputs.Count} outputs, but line {samples[0].Line} has {samples[0].Outputs.Count}."
                );
            }

            Require.That(samples.Count > 0, $"It has a header but no rows.");
            return samples;
        });

    private static double[] Numbers(Records records, TextRow row, int[] columns)
    {
        double Checked(double? number, string text, int column) =>
            (number ?? Data.Number(NumberText.Flag(text))) is { } x && !double.IsNaN(x) ? x : throw records.Wrong(row, column, "a number");
        return columns is [var only] && NumberText.Parts(row.Cells[only]) is { Length: > 0 } parts
            ? Array.ConvertAll(parts, part => Checked(NumberText.Parse(part, decimalComma: false), part, only))
            : Array.ConvertAll(columns, column => Checked(records.TryNumber(row.Cells[column]), row.Cells[column], column));
    }
}
