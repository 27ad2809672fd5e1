namespace OcspGym.Spaces;

/// <summary>What the spaces made of other spaces share.</summary>
internal static class Parts
{
    public static void Seed(IEnumerable<Space> parts, Rng rng)
    {
        foreach (var part in parts)
        {
            part.Seed(rng.NextInt(int.MaxValue));
        }
    }

    public static void Flatten(IEnumerable<Space> parts, IEnumerable<object> values, Span<float> destination)
    {
        foreach (var (part, value) in parts.Zip(values))
        {
            part.FlattenObject(value, destination[..part.FlatSize]);
            destination = destination[part.FlatSize..];
        }
    }

    public static List<object> Unflatten(IEnumerable<Space> parts, ReadOnlySpan<float> flat)
    {
        var values = new List<object>();
        foreach (var part in parts)
        {
            values.Add(part.UnflattenObject(flat[..part.FlatSize]));
            flat = flat[part.FlatSize..];
        }

        return values;
    }

    public static Box ToBox(IEnumerable<Space> parts)
    {
        var boxes = parts.Select(part => part.ToBox()).ToList();
        return new([.. boxes.SelectMany(box => box.Low)], [.. boxes.SelectMany(box => box.High)]);
    }

    /// <summary>An array as the immutable value that a space would hold, and anything else as it is.</summary>
    public static object Freeze(object value) =>
        value switch
        {
            float[] floats => new FloatVector(floats),
            int[] integers => new IntVector(integers),
            _ => value,
        };
}
