using System.Globalization;
using OcspGym.Models;

namespace OcspGym.Environments;

/// <summary>Draws a model's states round a circle, clockwise from the top, with the current one marked and named.</summary>
internal static class StateCircle
{
    private const double Centre = 60;
    private const double Radius = 50;
    private const int MostDots = 60;
    private const int LongestName = 16;

    public static string Draw(FiniteMdp model, int state)
    {
        var picture = new Picture(2 * Centre, 2 * Centre, FormattableString.Invariant($"State {state} of {model.StateCount}")).Circle(
            Centre,
            Centre,
            Radius,
            "none",
            Picture.Grey
        );
        for (var dot = 0; model.StateCount <= MostDots && dot < model.StateCount; dot++)
        {
            Dot(dot, 2.2, Picture.Blue, "none");
        }

        Dot(state, 6.5, Picture.Orange, Picture.Ink);
        var name = model.StateNames?[state] ?? state.ToString(CultureInfo.InvariantCulture);
        name = name.EnumerateRunes().Count() > LongestName ? $"{string.Concat(name.EnumerateRunes().Take(LongestName - 1))}…" : name;
        return picture.Text(Centre, Centre, Math.Min(24, 130.0 / Math.Max(1, name.Length)), name).ToString();

        void Dot(int index, double size, string fill, string outline)
        {
            var (sin, cos) = Math.SinCos(Math.Tau * index / model.StateCount);
            picture.Circle(Centre + (Radius * sin), Centre - (Radius * cos), size, fill, outline);
        }
    }
}
