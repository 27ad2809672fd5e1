namespace OcspGym.Spaces;

/// <summary>A set of observations or actions, whatever their type. The spaces built in are equal when they hold the same values.</summary>
public abstract class Space
{
    private bool _seeded;

    private protected Space() { }

    /// <summary>The length of a flattened value.</summary>
    public abstract int FlatSize { get; }

    internal abstract Type ValueType { get; }

    /// <summary>Whether every point of <see cref="ToBox"/> stands for a value, so that an actor can choose one.</summary>
    internal virtual bool IsContinuous => ValueType == typeof(FloatVector);

    /// <summary>The space whose values these numbers or vectors stand for, where the standard form has renamed them.</summary>
    internal Space? Source { get; private set; }

    internal virtual bool IsSeeded => _seeded;

    /// <summary>The generator that samples are drawn from.</summary>
    protected Rng Rng
    {
        get => field ??= new Rng();
        private set;
    }

    /// <summary>Makes the samples that follow repeatable, and the same as Gymnasium's.</summary>
    public virtual void Seed(long seed) => (Rng, _seeded) = (new Rng(seed), true);

    /// <summary>The space of the flattened values. Unbounded unless overridden.</summary>
    public virtual Box ToBox() => new(float.NegativeInfinity, float.PositiveInfinity, FlatSize);

    /// <summary>Gives a space that nobody has seeded a stream of an environment's seed, so that a seeded script repeats its sampled actions.</summary>
    internal void SeedOnce(long? seed)
    {
        if (seed is { } value && !_seeded && !IsSeeded)
        {
            Seed(new Rng(value, Streams.ActionSamples).NextInt(int.MaxValue));
            _seeded = true;
        }
    }

    /// <summary>Marks a new space as standing for another.</summary>
    internal static T StandingFor<T>(T space, Space source)
        where T : Space
    {
        space.Source = source.Source ?? source;
        return space;
    }

    internal abstract object SampleObject();

    internal abstract bool ContainsObject(object? value);

    internal abstract void FlattenObject(object value, Span<float> destination);

    internal abstract object UnflattenObject(ReadOnlySpan<float> flat);

    private protected void RequireFlatSize(int length) =>
        Require.That(length == FlatSize, $"A flattened value of {this} has {FlatSize} numbers, but this one has {length}.");
}

/// <summary>
/// A set of observations or actions of one type. For a type of your own, use <see cref="FiniteSpace{T}"/> or <see cref="VectorSpace{T}"/>,
/// or derive from this. Draw samples from <see cref="Space.Rng"/>.
/// </summary>
public abstract class Space<T> : Space
{
    internal sealed override Type ValueType => typeof(T);

    /// <summary>Draws a value.</summary>
    public abstract T Sample();

    /// <summary>Whether a value belongs to the space.</summary>
    public abstract bool Contains(T value);

    /// <summary>Writes a value as <see cref="Space.FlatSize"/> floats, with discrete parts one-hot.</summary>
    public abstract void Flatten(T value, Span<float> destination);

    /// <summary>A value as <see cref="Space.FlatSize"/> floats, with discrete parts one-hot.</summary>
    public FloatVector Flatten(T value)
    {
        var flat = FlatSize <= 256 ? stackalloc float[FlatSize] : new float[FlatSize];
        Flatten(value, flat);
        return new(flat);
    }

    /// <summary>The value that flattens to these floats. Without it a simulator does not carry over to the standard form.</summary>
    public virtual T Unflatten(ReadOnlySpan<float> flat) => throw new NotSupportedException($"{this} cannot unflatten its values.");

    internal sealed override object SampleObject() => Sample()!;

    internal sealed override bool ContainsObject(object? value) => value is T typed && Contains(typed);

    internal sealed override void FlattenObject(object value, Span<float> destination) =>
        Flatten(
            value is T typed
                ? typed
                : throw Require.Error($"{this} holds values of type {typeof(T).Name}, but got {value?.GetType().Name ?? "null"}."),
            destination
        );

    internal sealed override object UnflattenObject(ReadOnlySpan<float> flat) => Unflatten(flat)!;
}
