namespace OcspGym.Spaces;

/// <summary>The whole numbers from <see cref="Start"/> to <see cref="Start"/> + <see cref="Count"/> - 1.</summary>
public sealed class Discrete : Space<int>
{
    /// <summary>Creates the space.</summary>
    public Discrete(int count, int start = 0)
    {
        Require.Positive(count, "The size of a Discrete space");
        (Count, Start) = (count, start);
    }

    /// <summary>The number of values.</summary>
    public int Count { get; }

    /// <summary>The lowest value.</summary>
    public int Start { get; }

    /// <inheritdoc/>
    public override int FlatSize => Count;

    /// <inheritdoc/>
    public override int Sample() => Start + Rng.NextInt(Count);

    /// <inheritdoc/>
    public override bool Contains(int value) => (uint)(value - Start) < (uint)Count;

    /// <inheritdoc/>
    public override void Flatten(int value, Span<float> destination)
    {
        Require.That(Contains(value), $"{value} is outside {this}.");
        destination[..Count].Clear();
        destination[value - Start] = 1;
    }

    /// <inheritdoc/>
    public override string ToString() => Start == 0 ? $"Discrete({Count})" : FormattableString.Invariant($"Discrete({Count}, start={Start})");

    /// <summary>The space as a Discrete one, or an error that says what needs it.</summary>
    internal static Discrete Of(Space space, string user, string what = "actions") =>
        space as Discrete ?? throw Require.Error($"{user} needs discrete {what}, but the environment has {space}.");
}
