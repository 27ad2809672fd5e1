using System.Text;
using static OcspGym.Environments.TaxiState;

namespace OcspGym.Environments;

/// <summary>Draws the taxi's town.</summary>
internal static class TaxiView
{
    private const string Letters = "RGYB";
    private const double Tile = 24;

    public static string Text(TaxiState state)
    {
        var border = $"+{new string('-', (4 * Side) - 1)}+\n";
        var text = new StringBuilder(border);
        for (var cell = 0; cell < Side * Side; cell++)
        {
            var letter = Stands.Contains(cell) ? Letters[Stands.IndexOf(cell)] : ' ';
            text.Append(cell % Side == 0 ? "|" : "")
                .Append(cell == state.Cell ? $"[{letter}]" : $" {letter} ")
                .Append(
                    cell % Side == Side - 1 ? "|\n"
                    : Walls.Contains(cell) ? "|"
                    : ":"
                );
        }

        return $"{text}{border}Passenger {(state.Passenger == Aboard ? "aboard" : $"at {Letters[state.Passenger]}")}, going to {Letters[state.Destination]}\n";
    }

    public static string Svg(TaxiState state)
    {
        var picture = new Picture(Side * Tile, Side * Tile, "A taxi, its passenger and the destination").Rect(
            0,
            0,
            Side * Tile,
            Side * Tile,
            Picture.Ice
        );
        for (var stand = 0; stand < Stands.Length; stand++)
        {
            var ((x, y), wanted) = (Corner(Stands[stand]), stand == state.Destination);
            picture
                .Rect(x, y, Tile, Tile, wanted ? Picture.Green : Picture.Grey)
                .Text(x + (Tile / 2), y + (Tile / 2), 13, $"{Letters[stand]}", wanted ? Picture.Paper : Picture.Ink);
        }

        for (var line = Tile; line < Side * Tile; line += Tile)
        {
            picture.Line(Picture.Paper, 1, (line, 0), (line, Side * Tile)).Line(Picture.Paper, 1, (0, line), (Side * Tile, line));
        }

        foreach (var cell in Walls)
        {
            var (x, y) = Corner(cell);
            picture.Line(Picture.Ink, 3, (x + Tile, y), (x + Tile, y + Tile));
        }

        var taxi = Corner(state.Cell);
        picture.Rect(taxi.X + 3, taxi.Y + 6, Tile - 6, Tile - 12, Picture.Orange);
        var (rider, inset) = state.Passenger == Aboard ? (taxi, Tile / 2) : (Corner(Stands[state.Passenger]), 5.5);
        return picture.Circle(rider.X + inset, rider.Y + inset, 4.5, Picture.Blue, Picture.Paper).ToString();
    }

    private static (double X, double Y) Corner(int cell) => (Tile * (cell % Side), Tile * (cell / Side));
}
