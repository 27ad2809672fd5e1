using System.Globalization;

namespace OcspGym.Formats;

/// <summary>Numbers as programs and spreadsheets of any locale write them.</summary>
internal static class NumberText
{
    private const string Spacers = " '\u00A0\u202F\u2009\u2019";

    public static double? Parse(string text, bool decimalComma)
    {
        if (!(decimalComma && text.Contains('.')) && double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var plain))
        {
            return plain;
        }

        // The minus sign of typography, and the full-width forms of East Asian keyboards.
        text = Unwrap(
            System.Text.Ascii.IsValid(text)
                ? text
                : string.Concat(
                    text.Select(c =>
                        c == '\u2212' ? '-'
                        : c is >= '\uFF01' and <= '\uFF5E' ? (char)(c - 0xFEE0)
                        : c
                    )
                )
        );
        if (text.EndsWith('%') && !text.AsSpan(..^1).Contains('%'))
        {
            return Parse(text[..^1].TrimEnd() + "e-2", decimalComma);
        }

        var (point, group) = decimalComma ? (',', '.') : ('.', ',');
        var end = text.IndexOf(point) is >= 0 and var at ? at : text.Length;
        var mark = text.AsSpan(0, end).IndexOfAny(Spacers + group);
        if (mark >= 0 && IsGrouped(text.AsSpan(0, end), text[mark]))
        {
            text = text[..end].Replace(text[mark].ToString(), "", StringComparison.Ordinal) + text[end..];
        }

        return
            !text.Contains(group)
            && double.TryParse(text.Replace(point, '.'), NumberStyles.Float, CultureInfo.InvariantCulture, out var value)
            ? value
            : Special(text);
    }

    public static double? Special(string text) =>
        text.Length > 9
            ? null
            : text.ToUpperInvariant() switch
            {
                "-INF" or "-INFINITY" or "-∞" => double.NegativeInfinity,
                "INF" or "+INF" or "INFINITY" or "∞" => double.PositiveInfinity,
                "NAN" => double.NaN,
                _ => null,
            };

    /// <summary>Whether digits are in groups of three, as in 1,234,567.</summary>
    public static bool IsGrouped(ReadOnlySpan<char> text, char mark)
    {
        text = text.TrimStart("+-");
        for (var i = 0; i < text.Length; i++)
        {
            if ((text.Length - i) % 4 == 0 ? text[i] != mark : !char.IsAsciiDigit(text[i]))
            {
                return false;
            }
        }

        return text is [>= '1' and <= '9', _, _, _, _, ..];
    }

    /// <summary>The parts of "(1, 2)" or "[0.1 0.2]", or null if the text has no such brackets.</summary>
    public static string[]? Parts(string text)
    {
        var open =
            text.StartsWith("array([", StringComparison.Ordinal) ? 6
            : text.StartsWith("tensor([", StringComparison.Ordinal) ? 7
            : 0;
        var close = open > 0 ? text.LastIndexOf(']') : text.Length - 1;
        if (close <= open || (text[open], text[close]) is not (('(', ')') or ('[', ']')))
        {
            return null;
        }

        // Brackets inside are dropped, and with them the np.int64( that NumPy 2 prints before a number.
        var inside = text[(open + 1)..close];
        return
        [
            .. inside
                .Split(inside.Contains(',') ? [','] : [' ', '\n', '\r'])
                .Select(part => part[(part.LastIndexOf('(') + 1)..].Trim(' ', '\n', '\r', '[', ']', ')', '\'', '"'))
                .Where(part => part.Length > 0),
        ];
    }

    public static bool? Flag(string text) =>
        text.ToUpperInvariant() switch
        {
            "1"
            or "1.0"
            or "1,0"
            or "TRUE"
            or "T"
            or "YES"
            or "Y"
            or "WAHR"
            or "VRAI"
            or "VERDADERO"
            or "VERDADEIRO"
            or "VERO"
            or "WAAR"
            or "ИСТИНА"
            or "NP.TRUE_" => true,
            "0" or "0.0" or "0,0" or "FALSE" or "F" or "NO" or "N" or "FALSCH" or "FAUX" or "FALSO" or "ONWAAR" or "ЛОЖЬ" or "NP.FALSE_" =>
                false,
            _ => Parse(text, decimalComma: false) switch
            {
                1 => true,
                0 => false,
                _ => null,
            },
        };

    // NumPy 2 prints a scalar inside a tuple or list as np.float64(0.5).
    private static string Unwrap(string text) =>
        text.StartsWith("np.", StringComparison.Ordinal) && text.EndsWith(')') && text.IndexOf('(') is > 0 and var open
            ? text[(open + 1)..^1]
            : text;
}
