namespace OcspGym.Spaces;

/// <summary>The numbers or vectors that stand for the values of a space. <c>Decode</c> is null where there is no way back.</summary>
internal sealed record Coding<TCode, TValue>(Space<TCode> Space, Func<TValue, TCode> Encode, Func<TCode, TValue>? Decode);

internal static class Coding
{
    public static Coding<int, T> Numbered<T>(Space<T> space, Numbering numbering)
    {
        var numbers = Space.StandingFor(numbering.ToDiscrete(), space);
        if (space is FiniteSpace<T> finite)
        {
            // With no boxing, so that a step with a struct or an enum as its state allocates nothing.
            return new(numbers, finite.IndexOf, index => finite.Values[index]);
        }

        return new(numbers, IndexOf, index => (T)numbering.ValueAt(index));

        int IndexOf(T value) => space.Contains(value) ? numbering.IndexOf(value!) : throw Require.Error($"{value} is outside {space}.");
    }

    public static Coding<FloatVector, T> Flattened<T>(Space<T> space) =>
        new(
            Space.StandingFor(space.ToBox(), space),
            space.Flatten,
            CanUnflatten(space) ? vector => space.Unflatten(vector.AsSpan()) : null
        );

    private static bool CanUnflatten(Space space)
    {
        switch (space)
        {
            case TupleSpace tuple:
                return tuple.Spaces.All(CanUnflatten);
            case DictSpace dict:
                return dict.Spaces.Values.All(CanUnflatten);
        }

        // Only a call shows whether a user's space overrides Unflatten. Zeros need not be a value of it, so any other error counts as yes.
        try
        {
            space.UnflattenObject(new float[space.FlatSize]);
            return true;
        }
        catch (Exception error)
        {
            return error is not (NotSupportedException or NotImplementedException);
        }
    }
}
