using System.Globalization;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Spectre.Console;

namespace OcspGym.Cli;

/// <summary>All that the tool prints. Results go to standard output and remarks to standard error; no text is ever read as markup or control codes.</summary>
internal static class Terminal
{
    private const int PipeWidth = 160;

    /// <summary>Where a Python environment's prints go.</summary>
    public static TextWriter Log { get; } = new PlainWriter();

    public static string Plain(string text) => string.Create(text.Length, text, static (plain, text) =>
        {
            for (var i = 0; i < text.Length; i++)
            {
                plain[i] =
                    text[i] is not ('\n' or '\t') && char.GetUnicodeCategory(text[i]) is UnicodeCategory.Control or UnicodeCategory.Format
                        ? '?'
                        : text[i];
            }
        });

    public static void Line(string text = "") => Console.Out.WriteLine(Plain(text));

    public static void Json(string document) => Console.Out.WriteLine(document);

    public static void Json(JsonNode document) => Json(document.ToJsonString(new JsonSerializerOptions { WriteIndented = true }));

    public static void Remark(string kind, string text) => Console.Error.WriteLine($"{kind}: {Plain(text.ReplaceLineEndings("\n"))}");

    public static void Remarks(string kind, IEnumerable<string> texts)
    {
        foreach (var text in texts)
        {
            Remark(kind, text);
        }
    }

    /// <summary>Prints rows under their headings. The first columns are text, and the rest numbers.</summary>
    public static void Table(IEnumerable<IReadOnlyList<string>> rows, int textColumns = int.MaxValue)
    {
        var table = new Table { Border = TableBorder.Rounded };
        foreach (var row in rows)
        {
            if (table.Columns.Count == 0)
            {
                table.AddColumns([
                    .. row.Select(
                        (heading, i) =>
                            new TableColumn(new Text(Plain(heading), new Style(decoration: Decoration.Bold)))
                            {
                                Alignment = i < textColumns ? Justify.Left : Justify.Right,
                            }
                    ),
                ]);
            }
            else
            {
                table.AddRow(row.Select(cell => new Text(Plain(cell))));
            }
        }

        Open(Console.Out, Console.IsOutputRedirected).Write(table);
    }

    public static IAnsiConsole Open(TextWriter writer, bool redirected)
    {
        var console = AnsiConsole.Create(
            new()
            {
                Out = new AnsiConsoleOutput(writer),
                Ansi = redirected ? AnsiSupport.No : AnsiSupport.Detect,
                Interactive = redirected ? InteractionSupport.No : InteractionSupport.Yes,
                Enrichment = new() { UseDefaultEnrichers = false },
            }
        );
        console.Profile.Width = redirected || console.Profile.Width < 40 ? PipeWidth : console.Profile.Width;
        return console;
    }

    private sealed class PlainWriter : TextWriter
    {
        public override Encoding Encoding => Console.Error.Encoding;

        public override void Write(char value) => Write(value.ToString());

        public override void Write(char[] buffer, int index, int count) => Write(new string(buffer, index, count));

        public override void Write(string? value) => Console.Error.Write(Plain(value?.Replace("\r", "", StringComparison.Ordinal) ?? ""));
    }
}
