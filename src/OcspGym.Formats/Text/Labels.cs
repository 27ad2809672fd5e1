namespace OcspGym.Formats;

/// <summary>The states or the actions of a file: collects their labels as they appear, then gives each its number.</summary>
internal sealed class Labels(string noun, Func<string, double?> parse)
{
    private readonly OrderedDictionary<string, int> _seen = [];
    private int[] _numbers = [];

    /// <summary>How many there are. Known after numbering.</summary>
    public int Count { get; private set; }

    /// <summary>Their names, or null where each is called by its number.</summary>
    public IReadOnlyList<string>? Names { get; private set; }

    /// <summary>The number of a label, from the token that <see cref="Add"/> gave.</summary>
    public int this[int token] => _numbers[token];

    /// <summary>Finds the number of a state that an option or a file names. Names come before numbers.</summary>
    public static Func<string, int> Resolver(IReadOnlyList<string>? names, int count)
    {
        var places = PlacesOf(names);
        var takesNumbers = names?.All(name => int.TryParse(name, out _)) != true;
        return label =>
            (places.TryGetValue(label, out var index) || (takesNumbers && int.TryParse(label, out index))) && (uint)index < (uint)count
                ? index
                : throw Unknown(label, names, count, "state", "the model");
    }

    public int Add(string label)
    {
        _seen.TryAdd(label, _seen.Count, out var token);
        return token;
    }

    /// <summary>
    /// Whole numbers from 0 keep their values. Other whole numbers (from 1, or identifiers) become names in ascending order,
    /// and other labels are numbered as they first appear: first those of <paramref name="leading"/>, then the rest.
    /// </summary>
    public void Number(IEnumerable<int> leading)
    {
        if (WholeNumbers() is not { Length: > 0 } whole)
        {
            var order = leading.Concat(Enumerable.Range(0, _seen.Count)).Distinct().ToArray();
            (_numbers, Count, Names) = (new int[order.Length], order.Length, Array.ConvertAll(order, token => _seen.GetAt(token).Key));
            for (var i = 0; i < order.Length; i++)
            {
                _numbers[order[i]] = i;
            }
        }
        else if (whole.Min() == 0 && whole.Max() < Math.Max(1024, 16L * whole.Length))
        {
            (_numbers, Count) = (whole, whole.Max() + 1);
        }
        else
        {
            int[] sorted = [.. whole.Distinct().Order()];
            (_numbers, Count, Names) = (
                Array.ConvertAll(whole, value => Array.BinarySearch(sorted, value)),
                sorted.Length,
                Array.ConvertAll(sorted, value => Messages.Invariant($"{value}"))
            );
        }
    }

    /// <summary>Numbers the labels as an environment does: by its names where it has them, else by number.</summary>
    public void Match(int count, IReadOnlyList<string>? names, int start = 0)
    {
        var index = PlacesOf(names);
        var whole = WholeNumbers();
        var byName = names is not null && (whole is null || names.All(name => int.TryParse(name, out _)));
        (_numbers, Count, Names) = (new int[_seen.Count], count, names);
        foreach (var (label, token) in _seen)
        {
            var number = byName
                ? index.GetValueOrDefault(whole is null ? label : Messages.Invariant($"{whole[token]}"), -1)
                : Whole(label) - (long)start ?? -1;
            _numbers[token] = number >= 0 && number < count ? (int)number : throw Unknown(label, names, count, noun, "the environment");
        }
    }

    private static Dictionary<string, int> PlacesOf(IReadOnlyList<string>? names)
    {
        var places = new Dictionary<string, int>();
        for (var i = 0; i < names?.Count; i++)
        {
            places[names[i]] = i;
        }

        return places;
    }

    private static InvalidInputException Unknown(string label, IReadOnlyList<string>? names, int count, string noun, string owner) =>
        Require.Error(
            $"The {noun} {Messages.Quote(label)} is not one of {owner}'s. {(names is null ? Messages.Invariant($"Its {count} {noun}s are numbered from 0.")
            : Spelling.Nearest(label, names.Take(1000)) is { } near ? $"Did you mean {Messages.Quote(near)}?" : $"It has {Messages.List(names)}.")}"
        );

    private int? Whole(string label) => Data.Integer(parse(label));

    private int[]? WholeNumbers() =>
        _seen.Keys.All(label => Whole(label) is not null) ? [.. _seen.Keys.Select(label => Whole(label)!.Value)] : null;
}
