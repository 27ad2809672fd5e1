namespace OcspGym;

/// <summary>Suggests the name that a user meant.</summary>
internal static class Spelling
{
    /// <summary>A sentence naming the nearest known name, or all of them when none is near.</summary>
    public static string Hint(string given, IEnumerable<string> known)
    {
        var names = known.ToList();
        return Nearest(given, names) is { } nearest ? $"Did you mean '{nearest}'?"
            : names.Count == 0 ? "It takes none."
            : $"Choose from: {string.Join(", ", names)}.";
    }

    public static string? Nearest(string given, IEnumerable<string> known)
    {
        var nearest = known.MinBy(name => Distance(given, name));
        return nearest is not null && Distance(given, nearest) <= Math.Max(1, (nearest.Length + 1) / 3) ? nearest : null;
    }

    // Edit distance without regard to case, in which swapping two neighbours is one edit.
    private static int Distance(string a, string b)
    {
        (a, b) = (a[..Math.Min(a.Length, 100)].ToUpperInvariant(), b.ToUpperInvariant());
        var d = new int[a.Length + 1, b.Length + 1];
        for (var i = 0; i <= a.Length; i++)
        {
            for (var j = 0; j <= b.Length; j++)
            {
                d[i, j] =
                    i == 0 || j == 0
                        ? i + j
                        : Math.Min(Math.Min(d[i - 1, j], d[i, j - 1]) + 1, d[i - 1, j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1));
                if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                {
                    d[i, j] = Math.Min(d[i, j], d[i - 2, j - 2] + 1);
                }
            }
        }

        return d[a.Length, b.Length];
    }
}
