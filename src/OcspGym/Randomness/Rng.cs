namespace OcspGym;

/// <summary>A random generator that gives the same numbers as NumPy's <c>default_rng</c>. Not thread-safe.</summary>
public sealed partial class Rng
{
    // A field, since the tuned loop copies it into registers and back.
    internal Pcg64 Generator;

    // NumPy serves two 32-bit draws from each 64-bit one.
    private uint? _spareHalf;

    /// <summary>As <c>default_rng()</c>: seeded from the system's entropy.</summary>
    public Rng()
        : this(null) { }

    /// <summary>As <c>default_rng(seed)</c>. Without a seed, the system's entropy gives one.</summary>
    public Rng(long? seed) => Generator = SeedSequence.Expand(seed ?? Random.Shared.NextInt64(), null);

    /// <summary>One of a seed's independent streams, as <c>default_rng(SeedSequence(seed, spawn_key=(stream,)))</c>. Streams below 100 are the library's: an environment that drew from the probes' stream would void the guarantee.</summary>
    public Rng(long seed, int stream) => Generator = SeedSequence.Expand(seed, (uint)stream);

    private Rng(Pcg64 generator, uint? spareHalf) => (Generator, _spareHalf) = (generator, spareHalf);

    /// <summary>Uniform on [0, 1), as <c>random()</c>.</summary>
    public double NextDouble() => Generator.NextDouble();

    /// <summary>Uniform on [low, high), as <c>uniform(low, high)</c>.</summary>
    public double NextUniform(double low, double high) => low + ((high - low) * NextDouble());

    /// <summary>Uniform on 0 to count - 1, as <c>integers(count)</c>.</summary>
    public int NextInt(int count)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(count);
        if (count == 1)
        {
            return 0;
        }

        // Lemire's method: the high half of a product, redrawn where the low half shows a bias.
        ulong product;
        do
        {
            product = (ulong)NextUInt32() * (uint)count;
        } while ((uint)product < count && (uint)product < (0u - (uint)count) % (uint)count);
        return (int)(product >> 32);
    }

    internal static Rng Restore(ReadOnlySpan<ulong> words)
    {
        Require.That(words.Length is 4 or 5, $"A generator's state has 4 or 5 words, but this one has {words.Length}.");
        return new(new Pcg64(words[0], words[1], words[2], words[3]), words.Length == 5 ? (uint)words[4] : null);
    }

    internal ulong[] Save() => _spareHalf is { } half ? [.. Generator.Words, half] : Generator.Words;

    internal uint NextUInt32()
    {
        if (_spareHalf is { } half)
        {
            _spareHalf = null;
            return half;
        }

        var bits = Generator.Next();
        _spareHalf = (uint)(bits >> 32);
        return (uint)bits;
    }
}
