namespace OcspGym.Spaces;

/// <summary>The last probed state and how old it is.</summary>
/// <param name="State">The last probed state.</param>
/// <param name="Age">The steps since that probe: 0 if it is the current state.</param>
public readonly record struct Aged<TState>(TState State, int Age);

/// <summary>States with an age below <see cref="MaxAge"/>. Flattened, the state is followed by the age, one-hot.</summary>
public sealed class AgedSpace<TState> : Space<Aged<TState>>
{
    private readonly Discrete _ages;

    /// <summary>Creates the space.</summary>
    public AgedSpace(Space<TState> states, int maxAge)
    {
        Require.Positive(maxAge, "The maximum age");
        (States, _ages) = (states, new(maxAge));
    }

    /// <summary>The space of the states.</summary>
    public Space<TState> States { get; }

    /// <summary>The number of ages.</summary>
    public int MaxAge => _ages.Count;

    /// <inheritdoc/>
    public override int FlatSize => States.FlatSize + MaxAge;

    /// <inheritdoc/>
    public override void Seed(long seed)
    {
        base.Seed(seed);
        States.Seed(Rng.NextInt(int.MaxValue));
    }

    /// <inheritdoc/>
    public override Aged<TState> Sample() => new(States.Sample(), Rng.NextInt(MaxAge));

    /// <inheritdoc/>
    public override bool Contains(Aged<TState> value) => _ages.Contains(value.Age) && States.Contains(value.State);

    /// <inheritdoc/>
    public override void Flatten(Aged<TState> value, Span<float> destination)
    {
        States.Flatten(value.State, destination);
        _ages.Flatten(value.Age, destination[States.FlatSize..]);
    }

    /// <inheritdoc/>
    public override string ToString() => $"Aged({States}, {MaxAge})";
}
