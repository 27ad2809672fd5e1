namespace OcspGym.Spaces;

/// <summary>A set of observations or actions, whatever their type.</summary>
public abstract class Space
{
    private protected Space()
    {
    }

    /// <summary>The length of a flattened value.</summary>
    public abstract int FlatSize { get; }

    /// <summary>The generator that samples are drawn from.</summary>
    protected Rng Rng { get => field ??= new Rng(); private set; }

    /// <summary>Makes the samples that follow repeatable.</summary>
    public virtual void Seed(long seed) => Rng = new Rng(seed);
}

/// <summary>A set of observations or actions of one type.</summary>
public abstract class Space<T> : Space
{
    /// <summary>Draws a value.</summary>
    public abstract T Sample();

    /// <summary>Whether a value belongs to the space.</summary>
    public abstract bool Contains(T value);

    /// <summary>Writes a value as <see cref="Space.FlatSize"/> floats, with discrete parts one-hot.</summary>
    public abstract void Flatten(T value, Span<float> destination);
}
