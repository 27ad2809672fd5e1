using OcspGym.Models;

namespace OcspGym.Environments;

/// <summary>A walk on lettered tiles, numbered row by row: S start, G goal, H hole, C cliff, and anything else safe.</summary>
internal sealed class TileEnv(FiniteMdp table, IReadOnlyList<string> map, double[] probabilities) : GridEnv(table)
{
    private const double Tile = 20;

    private readonly (double, IReadOnlyDictionary<string, object>)[] _infos = Infos(probabilities);

    private int Width => map[0].Length;

    /// <summary>The tile reached by a move, which stops at the edge.</summary>
    public static int Move(IReadOnlyList<string> map, int state, (int Down, int Right) move)
    {
        var (row, column) = Math.DivRem(state, map[0].Length);
        return (Math.Clamp(row + move.Down, 0, map.Count - 1) * map[0].Length) + Math.Clamp(column + move.Right, 0, map[0].Length - 1);
    }

    /// <summary>Equal chances on the start tiles.</summary>
    public static double[] Starts(string tiles)
    {
        var chance = 1.0 / tiles.AsSpan().Count('S');
        return [.. tiles.Select(tile => tile == 'S' ? chance : 0)];
    }

    public override string RenderText() =>
        string.Concat(
            map.Select(
                (line, row) =>
                    string.Concat(line.Select((tile, column) => (row * Width) + column == State ? $"[{tile}]" : $" {tile} ")).TrimEnd()
                    + "\n"
            )
        );

    public override string RenderSvg()
    {
        var (width, height) = (Tile * Width, Tile * map.Count);
        var picture = new Picture(width, height, "An agent on a grid").Rect(0, 0, width, height, Picture.Ice);
        for (var state = 0; state < Width * map.Count; state++)
        {
            var ((x, y), tile) = (Centre(state), map[state / Width][state % Width]);
            if (tile is 'G' or 'H' or 'C')
            {
                picture.Rect(x - (Tile / 2), y - (Tile / 2), Tile, Tile, tile == 'G' ? Picture.Green : Picture.Ink);
            }

            if (tile is 'G' or 'S')
            {
                picture.Text(x, y, 12, $"{tile}", tile == 'G' ? Picture.Paper : Picture.Ink);
            }
        }

        for (var row = 1; row < map.Count; row++)
        {
            picture.Line(Picture.Paper, 1, (0, row * Tile), (width, row * Tile));
        }

        for (var column = 1; column < Width; column++)
        {
            picture.Line(Picture.Paper, 1, (column * Tile, 0), (column * Tile, height));
        }

        return picture.Circle(Centre(State).X, Centre(State).Y, 7, Picture.Orange, Picture.Ink).ToString();
    }

    protected override (double Probability, IReadOnlyDictionary<string, object> Info)[] CurrentInfos() => _infos;

    private (double X, double Y) Centre(int state) => (Tile * ((state % Width) + 0.5), Tile * ((state / Width) + 0.5));
}
