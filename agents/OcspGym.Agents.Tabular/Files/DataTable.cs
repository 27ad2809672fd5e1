using OcspGym.Formats;

namespace OcspGym.Agents.Tabular;

/// <summary>Finds the table in what npy, npz, JSON or a pickle holds.</summary>
internal static class DataTable
{
    private static readonly string[] UsualNames =
    [
        "qtable",
        "q",
        "qvalues",
        "qvalue",
        "qvals",
        "qmatrix",
        "qfunction",
        "qsa",
        "actionvalues",
        "table",
    ];

    public static NdArray Read(object? data, TableRequest request)
    {
        FormatVersion.Check(data, TableWriter.Format, TableWriter.Version);
        var table = request.Spec.GetString("key") is { } key ? DataMap.Follow(data, key) : Choose(data, request);
        if (DataMap.Of(table) is { } map)
        {
            return IsSplitFrame(map) ? FromSplitFrame(map, request) : FromDictionary(map, request);
        }

        return Records.FromData(table) is { } records ? TextTable.Read(records, request) : Data.ToArray(table, "the table");
    }

    private static object? Choose(object? data, TableRequest request)
    {
        if (data is NdArray)
        {
            return data;
        }

        var named = DataSearch.Find(data, (path, value) => UsualNames.Contains(DataSearch.LastName(path)) && IsTable(value));
        if (named.Count == 0)
        {
            Require.That(!DataSearch.HoldsNetwork(data), $"It holds a neural network, not a table. Load it with DenseNetwork.");
            Require.That(
                !ModelFile.IsModel(data),
                $"It is a model, not an agent. Use it as the environment, or name a table inside it with key=NAME."
            );
        }

        var found = named.Count > 0 ? named : DataSearch.Find(data, (_, value) => IsTable(value));
        Require.That(
            found.Count < 2,
            $"It holds several tables: {Messages.List(found.Select(entry => entry.Path))}. Choose one with key=NAME."
        );
        if (found is not [var (path, table)])
        {
            if ((data as DataMap)?.Find(UsualNames)?.Value is IReadOnlyList<object?> damaged)
            {
                return damaged;
            }

            var unread = DataSearch.Find(data, (_, value) =>
                value is Opaque { State: null }
                || (value is Opaque opaque && opaque.TypeName?.StartsWith("pandas.", StringComparison.Ordinal) == true)
            );
            return Data.IsArray(data)
                ? data
                : throw Require.Error(
                    $"It holds {Data.Describe(data)}{(data is not Opaque && unread.Count > 0 ? $", with {Data.Describe(unread[0].Value)}" : "")}, and no table of action values. Save an array of states × actions with numpy.save."
                );
        }

        if (path.Length > 0 && named.Count == 0)
        {
            request.Note($"The table is taken from {Messages.Quote(path)}, the only one in the file.");
        }

        return table;
    }

    // A dictionary from states has values that are all alike. One from names to results and settings does not.
    private static bool IsTable(object? value) =>
        value switch
        {
            NdArray array => array.Shape.Length >= 2,
            IReadOnlyList<object?> list => list.Count > 0
                && (
                    list.Take(64).All(Data.IsArray)
                        ? IsRow(list[0]) || list[0] is not NdArray || list.Count > 2
                        : list.Take(64).All(IsRecord)
                ),
            _ => value is not Opaque { Items: null }
                && DataMap.Of(value) is { Entries.Count: > 0 } map
                && (
                    IsSplitFrame(map)
                    || map.Entries.Take(64)
                        .All(entry =>
                            IsRow(entry.Value)
                            || (entry.Value is DataMap row && row.Entries.Take(64).All(cell => Data.Number(cell.Value) is not null))
                        )
                    || map.Entries.Take(64).All(entry => Data.Number(entry.Value) is not null && Parts(entry.Key) is { Length: > 1 })
                ),
        };

    private static bool IsRow(object? value) =>
        value is double[] or NdArray { Shape: [_] or [1, _] }
        || (value is IReadOnlyList<object?> and [var first, ..] && Data.Number(first) is not null);

    private static bool IsRecord(object? value) =>
        value is DataMap { Entries.Count: > 1 } map && map.Entries.Take(64).All(entry => Data.Text(entry.Value) is not null);

    // What pandas writes with orient="split".
    private static bool IsSplitFrame(DataMap map) =>
        map.Entries.Count == 3 && map["columns"] is not null && map["index"] is not null && map["data"] is not null;

    private static NdArray FromSplitFrame(DataMap frame, TableRequest request)
    {
        var (states, actions, array) = (Data.Items(frame["index"]), Data.Items(frame["columns"]), Data.ToArray(frame["data"], "the table"));
        Require.That(
            states is not null && actions is not null && array.Shape.SequenceEqual([states.Count, actions.Count]),
            $"Its 'index' and 'columns' do not match its 'data'."
        );
        var (table, values) = (new KeyedTable(request, inOrder: true), array.ToDoubles());
        for (var i = 0; i < values.Length; i++)
        {
            table.Add(Label(states[i / actions.Count]), Label(actions[i % actions.Count]), values[i]);
        }

        return table.ToArray();
    }

    private static NdArray FromDictionary(DataMap map, TableRequest request)
    {
        var table = new KeyedTable(request, inOrder: false);
        int? width = null;
        foreach (var (key, value) in map.Entries)
        {
            if (value is DataMap row)
            {
                var state = Label(key);
                row.Entries.ForEach(cell => table.Add(state, Label(cell.Key), Data.Number(cell.Value) ?? throw NotValues(key, cell.Value)));
            }
            else if (IsRow(value))
            {
                var values = Data.ToArray(value, $"state {Messages.Quote(Label(key))}").ToDoubles();
                Require.That(
                    values.Length == (width ??= values.Length),
                    $"State {Messages.Quote(Label(key))} has {values.Length} values, but those before it have {width}."
                );
                table.Add(Label(key), values);
            }
            else
            {
                // Q[state, action] = value.
                var parts = Parts(key) is { Length: > 1 } some ? some : throw NotValues(key, value);
                table.Add(Label(parts[..^1]), parts[^1], Data.Number(value) ?? throw NotValues(key, value));
            }
        }

        return table.ToArray();
    }

    private static InvalidInputException NotValues(object? key, object? value) =>
        Require.Error($"Under {Messages.Quote(Label(key))} it has {Data.Describe(value)}, where a value for each action belongs.");

    private static string[]? Parts(object? key) =>
        key is string text ? NumberText.Parts(text)
        : key is IReadOnlyList<object?> or double[]? Flatten(key, []).ToArray()
        : null;

    private static string Label(object? key) => Data.Text(key) ?? KeyedTable.Label([.. Flatten(key, [])]);

    private static List<string> Flatten(object? key, List<string> parts, int depth = 0)
    {
        Require.That(
            depth < 4 && parts.Count <= Limits.Depth,
            $"A key of its dictionary is nested too deeply or has more than {Limits.Depth} parts."
        );
        if (Data.Items(key) is { Count: > 0 } items)
        {
            items.ToList().ForEach(item => Flatten(item, parts, depth + 1));
        }
        else
        {
            parts.Add(
                Data.Text(key) is { Length: < 1024 } text
                    ? text
                    : throw Require.Error(
                        $"A key of its dictionary is {Data.Describe(key)}. States must be numbers, names or tuples of numbers."
                    )
            );
        }

        return parts;
    }
}
