using OcspGym.Models;

namespace OcspGym.Environments;

/// <summary>FrozenLake-v1: cross the ice to the goal without falling into a hole. A slip goes to either side of the move.</summary>
internal static class FrozenLake
{
    private static readonly (int Down, int Right)[] Moves = [(0, -1), (1, 0), (0, 1), (-1, 0)];

    public static TileEnv Create(Spec spec, string defaultMap)
    {
        var map = spec.GetString("desc") is { } rows
            ? FrozenLakeMaps.Parse(rows)
            : FrozenLakeMaps.Named(spec.GetString("map_name") ?? defaultMap);
        var success = spec.GetDouble("success_rate") ?? 1.0 / 3;
        Require.InUnitRange(success, "success_rate");
        var rewards = spec.GetDoubles("reward_schedule") ?? [1, 0, 0];
        Require.That(rewards.Length == 3, $"reward_schedule needs 3 rewards (goal, hole, ice), such as 1+0+0, but has {rewards.Length}.");
        double[] chances = spec.GetBool("is_slippery") ?? true ? [(1 - success) / 2, success, (1 - success) / 2] : [0, 1, 0];
        return new(ModelCache.Get(spec, () => Build(map, chances, rewards)), map, chances);
    }

    private static FiniteMdp Build(IReadOnlyList<string> map, double[] chances, double[] rewards)
    {
        var tiles = string.Concat(map);
        var builder = new FiniteMdpBuilder(tiles.Length, Moves.Length)
        {
            Initial = TileEnv.Starts(tiles),
            ActionNames = ["left", "down", "right", "up"],
        };
        for (var state = 0; state < tiles.Length; state++)
        {
            if (tiles[state] is 'G' or 'H')
            {
                builder.AddTerminal(state);
                continue;
            }

            for (var action = 0; action < Moves.Length; action++)
            {
                for (var turn = -1; turn <= 1; turn++)
                {
                    var next = TileEnv.Move(map, state, Moves[(action + turn) & 3]);
                    builder.Add(
                        state,
                        action,
                        next,
                        chances[turn + 1],
                        rewards[
                            tiles[next] switch
                            {
                                'G' => 0,
                                'H' => 1,
                                _ => 2,
                            }
                        ]
                    );
                }
            }
        }

        return builder.Build();
    }
}
