namespace OcspGym.Formats;

/// <summary>Stands in for something that is not read, such as a Python object off the allow-list. It is an error only if it is needed.</summary>
internal sealed class Opaque(string description, string? typeName = null)
{
    public string Description { get; } = description;

    /// <summary>The Python class or function, with its module.</summary>
    public string? TypeName { get; } = typeName;

    /// <summary>The attributes that the pickle gives the object, as data.</summary>
    public object? State { get; set; }

    /// <summary>The items of an object that is also a dictionary.</summary>
    public DataMap? Items { get; set; }
}
