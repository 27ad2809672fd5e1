using OcspGym.Formats;

namespace OcspGym.Agents.Tabular;

/// <summary>Finds the action that each label stands for. The file's order decides only where no label says otherwise.</summary>
internal static class ActionKeys
{
    /// <summary>The action of each label, or -1 for one that the option leaves out, and the number of actions.</summary>
    public static (int[] Actions, int Count) Number(string[] labels, TableRequest request)
    {
        // A spreadsheet that reorders the columns carries NumPy's comment mark along with the first name.
        labels = Array.ConvertAll(labels, label => label.TrimStart('#', ' '));
        if (request.ActionOrder is { } order)
        {
            var absent = Array.IndexOf(Names.Places(order, labels), -1);
            Require.That(absent < 0, $"It has no action {Messages.Quote(order[absent])}. Its actions are {Messages.List(labels)}.");
            var chosen = Names.Places(order, labels);
            return ([.. labels.Select((_, i) => Array.IndexOf(chosen, i))], order.Length);
        }

        var count = request.ActionCount ?? labels.Length;
        var actions = ByName(labels, request) ?? ByNumber(labels, count, request) ?? ByTuple(labels, request);
        if (actions is not null)
        {
            return (actions, count);
        }

        Require.That(
            labels.Length == count,
            $"Its actions are {Messages.List(labels)}, but the environment has {count}: {Theirs(count, request)}."
        );
        return (ByPartOfName(labels, request) ?? InOrder(labels, request), count);
    }

    private static int[]? ByName(string[] labels, TableRequest request)
    {
        if (request.ActionNames is not { } names || Names.Places(labels, names) is var places && places.Contains(-1))
        {
            return null;
        }

        Names.NoteLooseMatch("action", labels, places, names, request.Assumptions);
        return places.SequenceEqual(Enumerable.Range(0, labels.Length))
            ? places
            : request.Assumptions.Assume(places, $"The actions are matched by name to the environment's {Messages.List(names)}.");
    }

    private static int[]? ByNumber(string[] labels, int count, TableRequest request)
    {
        if (Names.Numbers(labels) is not { } numbers)
        {
            return null;
        }

        var (least, most) = (numbers.Min(), numbers.Max());
        var first = request.Actions is { } space ? OwnValues.First("action", least, most, space, request.Assumptions) : 0;
        if (first == 0 && least == 1 && most == count && labels.Length == count)
        {
            if (Names.MayBeSlip(numbers) || labels is ["2", "1"])
            {
                return null;
            }

            first = request.Assumptions.Assume(1, $"The actions are numbered from 1 in the file; action 1 is the environment's first.");
        }

        return least >= first && most - (long)first < count ? Array.ConvertAll(numbers, number => number - first) : null;
    }

    private static int[]? ByTuple(string[] labels, TableRequest request)
    {
        if (request.Actions?.Parts is not { Count: > 1 } parts)
        {
            return null;
        }

        int NumberOf(string label) =>
            OwnValues.NumberOf(Array.ConvertAll(NumberText.Parts(label) ?? [], part => Names.Whole(part) ?? double.NaN), parts) ?? -1;
        var actions = Array.ConvertAll(labels, NumberOf);
        return actions.Contains(-1) ? null : actions;
    }

    // Some labels are the environment's names, or hold them, as Q_left does, or all begin them, as L, D, R, U do.
    private static int[]? ByPartOfName(string[] labels, TableRequest request)
    {
        if (request.ActionNames is not { } names)
        {
            return null;
        }

        var plain = names.Select(Names.Plain).ToArray();
        var places = Names.Places(labels, names);
        int[] free = [.. Enumerable.Range(0, names.Count).Except(places)];
        int Only(Func<string, bool> test) => free.Where(place => test(plain[place])).Take(2).ToArray() is [var only] ? only : -1;
        int Held(string label) => Only(name => name.Length > 1 && Names.Plain(label).Contains(name, StringComparison.Ordinal));
        int Begun(string label) =>
            Only(name => Names.Plain(label) is { Length: > 0 } start && name.StartsWith(start, StringComparison.Ordinal));
        int[] held = [.. labels.Select((label, i) => places[i] >= 0 ? places[i] : Held(label))];
        int[] begun = [.. labels.Select((label, i) => held[i] >= 0 ? held[i] : Begun(label))];
        places = begun.Count(-1) <= 1 && begun.Count(-1) * 2 <= labels.Length - 1 ? begun : held;
        int[] unmatched = [.. Enumerable.Range(0, names.Count).Except(places)];
        if (unmatched.Length == names.Count || places.Index().All(label => label.Item == -1 || label.Item == label.Index))
        {
            return null;
        }

        if (unmatched.Length != places.Count(-1) || unmatched.Length > 1)
        {
            throw Unsettled(labels, "match only in part", request);
        }

        places = Array.ConvertAll(places, place => place < 0 ? unmatched[0] : place);
        return request.Assumptions.Assume(
            places,
            $"The actions {Messages.List(labels)} are taken as {Messages.List(places.Select(place => names[place]))}, by the parts of their names that match (option actions=)."
        );
    }

    private static IEnumerable<string> Orders(string[] labels) =>
        labels.Length < 2
            ? labels
            : labels.SelectMany((first, i) => Orders([.. labels[..i], .. labels[(i + 1)..]]).Select(rest => $"{first}+{rest}"));

    private static int[] InOrder(string[] labels, TableRequest request)
    {
        if (NumbersSayOtherwise(labels))
        {
            throw Unsettled(labels, "have numbers that neither match nor follow the order of", request);
        }

        request.Assumptions.Guess(
            "actions",
            string.Join('+', labels),
            labels.Length <= 4 && !labels.Any(label => label.AsSpan().ContainsAny("+,=")) ? Orders(labels) : [],
            $"The actions {Messages.List(labels)} are taken, in that order, as {Theirs(labels.Length, request)} (option actions=)."
        );
        return [.. Enumerable.Range(0, labels.Length)];
    }

    // Effects such as -1, 0, 1 must ascend. Where all labels but one number the actions, as in a0, a1, noop, each must be in its place.
    private static bool NumbersSayOtherwise(string[] labels)
    {
        if (Names.Numbers(labels) is { } numbers)
        {
            return !numbers.SequenceEqual(numbers.Order());
        }

        var numbered = labels
            .Select((label, place) => (Place: place, Part: Names.Split(label)))
            .Where(label => label.Part is (var pattern, >= 0 and var number) && number <= labels.Length && NumbersActions(pattern))
            .Select(label => (label.Place, label.Part!.Value.Number))
            .ToList();
        if (numbered.Count == 0 || numbered.Count < labels.Length - 1)
        {
            return false;
        }

        var fromOne = numbered.TrueForAll(label => label.Number == label.Place + 1) && numbered[^1].Number == labels.Length;
        return !fromOne && !numbered.TrueForAll(label => label.Number == label.Place);
    }

    private static bool NumbersActions(string pattern) =>
        Names.Plain(pattern) is "" or "a" or "act" or "action" or "q" or "qa" or "qs" or "qvalue";

    private static string Theirs(int count, TableRequest request)
    {
        var first = request.Actions?.Parts is [var only] ? only.Start : 0;
        return request.ActionNames is { } names ? Messages.List(names) : Messages.Invariant($"{first} to {first + count - 1}");
    }

    private static InvalidInputException Unsettled(string[] labels, string how, TableRequest request) =>
        Require.Error(
            $"Its actions, {Messages.List(labels)}, {how} the environment's, {Theirs(labels.Length, request)}. Rename them, or list them in the environment's order with actions=NAME+NAME."
        );
}
