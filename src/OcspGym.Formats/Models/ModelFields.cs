using OcspGym.Models;

namespace OcspGym.Formats;

/// <summary>What a model file and its options say beside the transitions: terminal states, the start and the discount.</summary>
internal static class ModelFields
{
    private static readonly string[] TerminalNames =
    [
        "terminal",
        "terminals",
        "terminalstates",
        "isterminal",
        "absorbing",
        "absorbingstates",
    ];
    private static readonly string[] InitialNames =
    [
        "initial",
        "d0",
        "initialdistribution",
        "initialstatedistribution",
        "initialstatedistrib",
        "isd",
        "mu0",
        "p0",
        "start",
        "initialstate",
        "startstate",
    ];
    private static readonly string[] GammaNames = ["gamma", "discount", "discountfactor", "discountrate"];
    private static readonly string[] OtherNames =
    [
        "statenames",
        "states",
        "actionnames",
        "actions",
        "layout",
        "format",
        "version",
        CountedModel.Key,
    ];

    /// <summary>Refuses a near miss of an optional field, which would otherwise be ignored and change the model, and notes the other unread ones.</summary>
    public static void CheckSpelling(DataMap fields, Assumptions assumptions)
    {
        string[] known =
        [
            .. TerminalNames,
            .. InitialNames,
            .. GammaNames,
            .. OtherNames,
            .. ArrayModel.TransitionNames,
            .. ArrayModel.RewardNames,
        ];
        var unread = fields.Names.Take(1000).Where(name => fields[name] is not null && !known.Contains(DataMap.Plain(name))).ToList();
        foreach (var names in new[] { TerminalNames, InitialNames, GammaNames }.Where(names => fields.Find(names) is null))
        {
            var near = unread.Find(name => Spelling.Nearest(name, [names[0]]) is not null && DataMap.Plain(name) != "game");
            Require.That(near is null, $"It has a field {Messages.Quote(near!)}, which is not read. Did you mean '{names[0]}'?");
        }

        // scipy.io.loadmat adds __header__ and its like.
        unread.RemoveAll(name => name.StartsWith("__", StringComparison.Ordinal));
        if (unread.Count > 0)
        {
            assumptions.Note($"The model's file also has {Messages.List(unread)}, which {(unread.Count > 1 ? "are" : "is")} not read.");
        }
    }

    /// <summary>Gives the builder the start and the discount, and marks and returns the terminal states.</summary>
    public static HashSet<int> Apply(FiniteMdpBuilder builder, int states, DataMap fields, ModelRequest request)
    {
        var spec = request.Spec;
        var resolve = Labels.Resolver(builder.StateNames, states);
        int State(string label) => resolve(label.Trim());
        HashSet<int> terminal =
        [
            .. TerminalLabels(fields.Find(TerminalNames)?.Value, states, builder.StateNames)
                .Concat(spec.GetString("terminal")?.Split('+') ?? [])
                .Distinct()
                .Select(State),
        ];
        foreach (var state in terminal)
        {
            builder.AddTerminal(state);
        }

        var initial = fields.Find(InitialNames)?.Value;
        if ((spec.GetString("initial")?.Split('+') ?? (Data.Text(initial) is { } one ? [one] : null)) is { } starts)
        {
            var chances = new double[states];
            Array.ForEach(starts, label => chances[State(label)] += 1.0 / starts.Length);
            builder.Initial = chances;
        }
        else if (initial is DataMap named)
        {
            var chances = new double[states];
            named.Entries.ForEach(entry => chances[State(Data.Text(entry.Key) ?? "")] = Data.Number(entry.Value) ?? double.NaN);
            builder.Initial = chances;
        }
        else if (initial is not null)
        {
            builder.Initial = Data.ToArray(initial, "the initial distribution").ToDoubles();
        }
        else if (request.NeedsRewards)
        {
            request.Assumptions.Note($"The model names no start, so episodes start in any state that is not terminal (option initial=).");
        }

        builder.DefaultGamma = fields.Find(GammaNames) is var (name, gamma) ? Gamma(name, gamma) : builder.DefaultGamma;
        return terminal;
    }

    public static string[]? Names(DataMap fields, string noun)
    {
        if (Data.Items(fields.Find(noun + "names", noun + "s")?.Value) is not { } items || !items.Any(item => item is string))
        {
            return null;
        }

        return
        [
            .. items.Select(item =>
                Assumptions.Compose(Data.Text(item)?.Trim() ?? throw Require.Error($"Its names of {noun}s include {Data.Describe(item)}."))
            ),
        ];
    }

    // A discount is at most 1, so a comma in it cannot group thousands.
    private static double Gamma(string name, object? value)
    {
        var gamma = value switch
        {
            bool => null,
            string text => NumberText.Parse(text.Trim().Replace(',', '.'), decimalComma: false),
            _ => Data.ShapeOf(value)?.All(size => size == 1) == true ? Data.ToArray(value, "gamma").ToDoubles()[0] : null,
        };
        return gamma is >= 0 and <= 1
            ? gamma.Value
            : throw Require.Error($"Its {Messages.Quote(name)} is {Data.Describe(value)}. Give the discount as a number from 0 to 1.");
    }

    // A flag per state is told from a list of state numbers by its type, or by repeating 0 or 1.
    private static IEnumerable<string> TerminalLabels(object? value, int states, IReadOnlyList<string>? names)
    {
        var items = value is null ? [] : Data.Items(value) ?? [value];
        var flags =
            value is NdArray { Type.Kind: 'b' }
            || items is [bool, ..]
            || (items.Count == states && states > 1 && items.All(item => Data.Number(item) is 0 or 1));
        Require.That(!flags || items.Count == states, $"'terminal' has {items.Count} flags, but the model has {states} states.");
        return flags
            ? Enumerable
                .Range(0, states)
                .Where(state => Data.Number(items[state]) == 1)
                .Select(state => names?.ElementAtOrDefault(state) ?? Messages.Invariant($"{state}"))
            : items.Select(item => Data.Text(item) ?? throw Require.Error($"'terminal' must list states, but has {Data.Describe(item)}."));
    }
}
