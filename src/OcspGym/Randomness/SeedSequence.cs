namespace OcspGym;

/// <summary>NumPy's SeedSequence: hashes a seed, and a spawn key, into a generator's state.</summary>
internal static class SeedSequence
{
    private const int PoolSize = 4;

    public static Pcg64 Expand(long seed, uint? spawnKey)
    {
        Require.That(seed >= 0, $"A seed must be 0 or more, but is {seed}.");
        var multiplier = 0x43b0d7e5u;
        Span<uint> pool = [(uint)seed, (uint)(seed >> 32), 0, 0];
        foreach (ref var word in pool)
        {
            word = Hash(word, ref multiplier, 0x931e8875);
        }

        for (var from = 0; from < PoolSize + (spawnKey is null ? 0 : 1); from++)
        {
            for (var to = 0; to < PoolSize; to++)
            {
                if (from != to)
                {
                    var source = from < PoolSize ? pool[from] : spawnKey.GetValueOrDefault();
                    pool[to] = Fold((0xca01f9dd * pool[to]) - (0x4973f715 * Hash(source, ref multiplier, 0x931e8875)));
                }
            }
        }

        multiplier = 0x8b51f9dd;
        Span<ulong> words = [0, 0, 0, 0];
        for (var i = 0; i < 8; i++)
        {
            words[i / 2] |= (ulong)Hash(pool[i % PoolSize], ref multiplier, 0x58f38ded) << (32 * (i % 2));
        }

        return Pcg64.Seeded(new UInt128(words[0], words[1]), new UInt128(words[2], words[3]));
    }

    private static uint Hash(uint value, ref uint multiplier, uint factor)
    {
        value ^= multiplier;
        multiplier *= factor;
        return Fold(value * multiplier);
    }

    private static uint Fold(uint value) => value ^ (value >> 16);
}
