using System.Globalization;
using System.Text.RegularExpressions;

namespace OcspGym.Formats;

/// <summary>Reads a column of dates and times as seconds.</summary>
internal static partial class Timestamps
{
    private static readonly CultureInfo DayFirst = CreateDayFirst();

    public static bool LooksLikeDate(string cell) => Date().IsMatch(cell);

    /// <summary>
    /// NaN where a cell is empty or unreadable. Of 01/02/2026's two readings it takes the one that reads more cells, and then the one that
    /// keeps them closer together.
    /// </summary>
    public static double[] Read(IReadOnlyList<string> cells)
    {
        var monthFirst = ReadAs(cells, CultureInfo.InvariantCulture);
        if (!cells.Any(cell => YearLast().IsMatch(cell)))
        {
            return monthFirst;
        }

        static (int, double) Faults(double[] times) =>
            (times.Count(double.IsNaN), times.Max() - times.Where(double.IsFinite).DefaultIfEmpty().Min());
        return new[] { monthFirst, ReadAs(cells, DayFirst) }.MinBy(Faults)!;
    }

    private static double[] ReadAs(IReadOnlyList<string> cells, CultureInfo culture) => [.. cells.Select(cell => Read(cell, culture))];

    private static double Read(string cell, CultureInfo culture)
    {
        // Python's logging puts a comma before the milliseconds, and pandas prints a duration as "0 days 00:00:01".
        var text = Decoration().Replace(cell, match => match.Value is [',', ..] ? "." : "");
        text = text.Replace(" days ", ".", StringComparison.Ordinal);
        if (!LooksLikeDate(text) && text.Contains(':'))
        {
            var withHours = text.Count(c => c == ':') == 1 && text.Contains('.') ? "0:" + text : text;
            if (TimeSpan.TryParse(withHours, CultureInfo.InvariantCulture, out var span))
            {
                return span.TotalSeconds;
            }
        }

        const DateTimeStyles Styles = DateTimeStyles.AssumeUniversal | DateTimeStyles.AdjustToUniversal;
        return
            DateTime.TryParse(text, culture, Styles | DateTimeStyles.NoCurrentDateDefault, out var time)
            || DateTime.TryParseExact(text, ["yyyyMMdd'T'HHmmssK", "yyyyMMdd_HHmmss", "yyyy-MM-dd_HH-mm-ss"], culture, Styles, out time)
            ? (time - DateTime.UnixEpoch).TotalSeconds
            : double.NaN;
    }

    private static CultureInfo CreateDayFirst()
    {
        var culture = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        culture.DateTimeFormat.ShortDatePattern = "dd/MM/yyyy";
        return CultureInfo.ReadOnly(culture);
    }

    [GeneratedRegex(@"^(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](\d{4}|\d\d))($|[ T_,])")]
    private static partial Regex Date();

    [GeneratedRegex(@"^\d\d?[-/.]\d\d?[-/.]\d\d")]
    private static partial Regex YearLast();

    [GeneratedRegex(@"(?<=:\d\d),(?=\d)| UTC$")]
    private static partial Regex Decoration();
}
