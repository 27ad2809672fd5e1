using System.Globalization;
using OcspGym.Formats;

namespace OcspGym.Agents.Tabular;

/// <summary>Writes Q tables so that they read back to the same bits, here and in NumPy.</summary>
internal static class TableWriter
{
    public const string Format = "ocspgym.q-table";
    public const int Version = 1;

    public static Action<Stream> For(string path, int states, int actions, double[] values) =>
        Path.GetExtension(path).ToUpperInvariant() switch
        {
            ".NPY" => stream => Npy.Write(stream, [states, actions], values),
            ".NPZ" => stream => Npz.Write(stream, Format, Version, "q_table", [states, actions], values),
            ".JSON" => stream => WriteJson(stream, actions, values),
            ".CSV" => stream => WriteCsv(stream, actions, values),
            _ => throw Require.Error(
                $"Cannot tell which format '{path}' should have. End its name with {string.Join(", ", QTable.Extensions)}."
            ),
        };

    // numpy.loadtxt skips a line that begins with #, and spreadsheets show it as a header.
    private static void WriteCsv(Stream stream, int actions, double[] values)
    {
        using var text = new StreamWriter(stream, leaveOpen: true) { NewLine = "\n" };
        text.WriteLine($"# {string.Join(',', Enumerable.Range(0, actions).Select(action => Messages.Invariant($"action_{action}")))}");
        foreach (var row in values.Chunk(actions))
        {
            text.WriteLine(Join(",", row, "-inf"));
        }
    }

    // JSON has no infinity, but both Python's float() and JavaScript's Number() read this string.
    private static void WriteJson(Stream stream, int actions, double[] values)
    {
        using var text = new StreamWriter(stream, leaveOpen: true);
        text.Write(Messages.Invariant($"{{\"format\": \"{Format}\", \"version\": {Version}, \"q_table\": ["));
        var separator = "";
        foreach (var row in values.Chunk(actions))
        {
            text.Write($"{separator}\n  [{Join(", ", row, "\"-Infinity\"")}]");
            separator = ",";
        }

        text.Write("\n]}\n");
    }

    private static string Join(string separator, double[] row, string forbidden) =>
        string.Join(separator, row.Select(value => double.IsFinite(value) ? value.ToString(CultureInfo.InvariantCulture) : forbidden));
}
