using OcspGym.Models;

namespace OcspGym.Environments;

/// <summary>CliffWalking-v1, example 6.6 of Sutton and Barto: a fall costs 100 and leads back to the start.</summary>
internal static class CliffWalking
{
    private static readonly string[] Map = ["............", "............", "............", "SCCCCCCCCCCG"];
    private static readonly (int Down, int Right)[] Moves = [(-1, 0), (0, 1), (1, 0), (0, -1)];

    public static TileEnv Create(Spec spec, bool slipperyByDefault)
    {
        double[] chances = spec.GetBool("is_slippery") ?? slipperyByDefault ? [1.0 / 3, 1.0 / 3, 1.0 / 3] : [0, 1, 0];
        return new(ModelCache.Get(spec, () => Build(chances)), Map, chances);
    }

    // Entering the goal ends the episode, but the goal has moves like any tile, as in Gymnasium's table.
    private static FiniteMdp Build(double[] chances)
    {
        var tiles = string.Concat(Map);
        var builder = new FiniteMdpBuilder(tiles.Length, Moves.Length)
        {
            Initial = TileEnv.Starts(tiles),
            ActionNames = ["up", "right", "down", "left"],
        };
        for (var row = 0; row < tiles.Length * Moves.Length; row++)
        {
            var (state, action) = Math.DivRem(row, Moves.Length);
            for (var turn = -1; turn <= 1; turn++)
            {
                var next = TileEnv.Move(Map, state, Moves[(action + turn) & 3]);
                var falls = tiles[next] == 'C';
                builder.Add(state, action, falls ? tiles.IndexOf('S') : next, chances[turn + 1], falls ? -100 : -1, tiles[next] == 'G');
            }
        }

        return builder.Build();
    }
}
