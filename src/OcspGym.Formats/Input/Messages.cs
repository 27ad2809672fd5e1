using System.Globalization;

namespace OcspGym.Formats;

/// <summary>Phrases that the readers share. Text from a file is shortened and cannot steer a terminal.</summary>
internal static class Messages
{
    public const string FetchAgain = "Download or save it again.";

    public static InvalidInputException CutOff(FormattableString detail) =>
        Require.Error($"It is cut off: {FormattableString.Invariant(detail)}. {FetchAgain}");

    public static InvalidInputException Damaged(FormattableString detail) =>
        Require.Error($"It is damaged: {FormattableString.Invariant(detail)}. {FetchAgain}");

    public static string Quote(string text) => $"'{Printable(text.Length > 80 ? text[..77] + "..." : text)}'";

    public static string List(IEnumerable<string> names)
    {
        var first = names.Take(13).ToList();
        return first.Count == 0 ? "nothing" : string.Join(", ", first.Take(12).Select(Quote)) + (first.Count > 12 ? ", ..." : "");
    }

    public static string Shape(IEnumerable<int> shape) => shape.Any() ? string.Join(" × ", shape) : "a single number";

    public static string Invariant(FormattableString text) => FormattableString.Invariant(text);

    public static string Printable(string text) =>
        string.Concat(text.Select(c => char.IsControl(c) || char.GetUnicodeCategory(c) == UnicodeCategory.Format ? '?' : c));
}
