namespace OcspGym.Formats;

/// <summary>A dictionary from a file, in the file's order. Keys are never hashed, so a file cannot choose slow ones.</summary>
internal sealed class DataMap
{
    public List<(object? Key, object? Value)> Entries { get; } = [];

    /// <summary>The attributes of a pickled OrderedDict, where a state_dict lists its modules.</summary>
    public DataMap? Attributes { get; set; }

    public IEnumerable<string> Names => Entries.Select(entry => entry.Key).OfType<string>();

    /// <summary>The value under a name, or null. As in Python, the last of several wins.</summary>
    public object? this[string name] => Entries.FindLast(entry => name.Equals(entry.Key as string, StringComparison.Ordinal)).Value;

    /// <summary>A name without case, spaces or punctuation, so that "Q-table", "q_table" and "QTable" are one.</summary>
    public static string Plain(string name) => string.Concat(name.Take(200).Where(char.IsLetterOrDigit)).ToLowerInvariant();

    /// <summary>A dictionary, or the items or attributes of a user's own Python object.</summary>
    public static DataMap? Of(object? value) => value is Opaque opaque ? opaque.Items ?? opaque.State as DataMap : value as DataMap;

    public void Add(object? key, object? value) => Entries.Add((key, value));

    /// <summary>The entry whose plain name comes first among the given ones.</summary>
    public (string Name, object? Value)? Find(params ReadOnlySpan<string> plainNames)
    {
        var (best, rank) = (((string, object?)?)null, int.MaxValue);
        foreach (var (key, value) in Entries)
        {
            if (key is string name && value is not null && plainNames.IndexOf(Plain(name)) is >= 0 and var place && place < rank)
            {
                (best, rank) = ((name, value), place);
            }
        }

        return best;
    }

    /// <summary>The value that the option key= names, with / between levels.</summary>
    public static object? Follow(object? root, string path)
    {
        if (root is DataMap top && top[path] is { } whole)
        {
            return whole;
        }

        foreach (var name in path.Split('/'))
        {
            var map = Of(root);
            root =
                root is IReadOnlyList<object?> list && int.TryParse(name, out var index) && (uint)index < (uint)list.Count
                    ? list[index]
                    : map?.Entries.FindLast(entry => Data.Text(entry.Key) == name).Value
                        ?? throw Require.Error(
                            $"It has nothing under key={path}. {(map is null ? $"It holds {Data.Describe(root)}." : Spelling.Hint(name, map.Names.Take(40)))}"
                        );
        }

        return root;
    }
}
