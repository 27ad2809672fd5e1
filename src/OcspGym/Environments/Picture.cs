using System.Globalization;
using System.Security;
using System.Text;

namespace OcspGym.Environments;

/// <summary>A small SVG without ids or style sheets, so that many can stand in one page. The colours are Okabe and Ito's.</summary>
internal sealed class Picture
{
    public const string Ink = "#222";
    public const string Paper = "#fff";
    public const string Grey = "#bbb";
    public const string Ice = "#e3f1fa";
    public const string Blue = "#0072b2";
    public const string Green = "#009e73";
    public const string Orange = "#e69f00";
    public const string Red = "#d55e00";

    private readonly StringBuilder _text = new();

    public Picture(double width, double height, string label)
    {
        Add(
            $"""<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width:0.#} {height:0.#}" role="img" aria-label="{SecurityElement.Escape(label)}">"""
        );
        Rect(0, 0, width, height, Paper);
    }

    public Picture Rect(double x, double y, double width, double height, string fill) =>
        Add($"""<rect x="{x:0.#}" y="{y:0.#}" width="{width:0.#}" height="{height:0.#}" fill="{fill}"/>""");

    public Picture Circle(double x, double y, double radius, string fill, string outline = "none") =>
        Add($"""<circle cx="{x:0.#}" cy="{y:0.#}" r="{radius:0.#}" fill="{fill}" stroke="{outline}"/>""");

    public Picture Line(string colour, double width, params IEnumerable<(double X, double Y)> points)
    {
        var path = string.Join(' ', points.Select(point => FormattableString.Invariant($"{point.X:0.#},{point.Y:0.#}")));
        return Add(
            $"""<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="{width:0.#}" stroke-linecap="round" stroke-linejoin="round"/>"""
        );
    }

    /// <summary>Text centred on a point.</summary>
    public Picture Text(double x, double y, double size, string text, string fill = Ink) =>
        Add(
            $"""<text x="{x:0.#}" y="{y + (0.35 * size):0.#}" font-family="sans-serif" font-size="{size:0.#}" text-anchor="middle" fill="{fill}">{SecurityElement.Escape(string.Concat(text.Where(c => !char.IsControl(c))))}</text>"""
        );

    public override string ToString() => $"{_text}</svg>";

    private Picture Add(FormattableString element)
    {
        _text.Append(element.ToString(CultureInfo.InvariantCulture));
        return this;
    }
}
