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

    /// <summary>Refuses a near miss of an optional field, which would otherwise be ignored and change the model.</summary>
    public static void CheckSpelling(DataMap fields)
    {
        foreach (var (usual, names) in new[] { ("terminal", TerminalNames), ("initial", InitialNames) })
        {
            var near = fields.Find(names) is null
                ? fields.Names.Take(1000).FirstOrDefault(name => fields[name] is not null && Spelling.Nearest(name, [usual]) is not null)
                : null;
            Require.That(near is null, $"It has a field {Messages.Quote(near!)}, which is not read. Did you mean '{usual}'?");
        }
    }

    /// <summary>Gives the builder the start and the discount, and marks and returns the terminal states.</summary>
    public static HashSet<int> Apply(FiniteMdpBuilder builder, int states, DataMap fields, Spec spec)
    {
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

        builder.DefaultGamma = Data.Number(fields.Find("gamma", "discount", "discountfactor")?.Value) ?? builder.DefaultGamma;
        return terminal;
    }

    public static string[]? Names(DataMap fields, string noun) =>
        Data.Items(fields.Find(noun + "names", noun + "s")?.Value) is { Count: > 0 } items && items.All(item => item is string)
            ? [.. items.Cast<string>()]
            : null;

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
