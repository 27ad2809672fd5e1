using OcspGym.Formats;

namespace OcspGym.Agents.Tabular;

/// <summary>Finds the row that each label of a state stands for: a name, a number or a tuple.</summary>
internal static class StateKeys
{
    public static (int[] Rows, int[] Axes) Number(string[] labels, TableRequest request, bool inOrder)
    {
        var names = request.StateNames;
        if (names is not null && Known(labels, names) is { } known)
        {
            return (known, [names.Count]);
        }

        var tuples = Array.ConvertAll(labels, label => NumberText.Parts(label) ?? [label]);
        if (tuples[0].Length > 1)
        {
            return FromTuples(labels, tuples, request);
        }

        if (Numbers(Array.ConvertAll(tuples, parts => parts is [var only] ? only : "")) is { } numbers)
        {
            return FromNumbers(numbers, request);
        }

        var odd = labels.Except(names ?? []).FirstOrDefault(label => Whole(label) is null) ?? labels[0];
        Require.That(names is null, $"Its state {Messages.Quote(odd)} is not one of the environment's, which are {Messages.List(names!)}.");
        Require.That(
            inOrder
                && labels.Length == (request.StateCount ?? labels.Length)
                && labels.Count(label => Whole(label) is not null) * 2 < labels.Length,
            $"Its state {Messages.Quote(odd)} is not a whole number, and the environment's states have no names. Label the states by their numbers, and remove any row of totals."
        );
        request.Note($"The states are named, and are numbered in the order of the file.");
        return ([.. Enumerable.Range(0, labels.Length)], [labels.Length]);
    }

    /// <summary>The place of each label among names, exactly or else without case and punctuation. Null unless all are there.</summary>
    public static int[]? Known(string[] labels, IReadOnlyList<string> names)
    {
        var (exact, loose) = (
            names.Index().ToLookup(name => name.Item, name => name.Index),
            names.Index().ToLookup(name => DataMap.Plain(name.Item), name => name.Index)
        );
        var places = Array.ConvertAll(labels, label =>
            exact[label].FirstOrDefault(Whole(label) is null && loose[DataMap.Plain(label)].Take(2).ToArray() is [var only] ? only : -1)
        );
        return places.Contains(-1) ? null : places;
    }

    /// <summary>The numbers of labels that are all whole numbers, or all one word and a number, as in s0, s1.</summary>
    public static int[]? Numbers(string[] labels)
    {
        var stem =
            Whole(labels[0]) is null && labels[0] is [var first, ..] && char.IsLetter(first)
                ? labels[0].TrimEnd("0123456789".ToCharArray())
                : "";
        var numbers = Array.ConvertAll(labels, label =>
            label.StartsWith(stem, StringComparison.Ordinal) ? Whole(label[stem.Length..]) : null
        );
        return numbers.Contains(null) ? null : Array.ConvertAll(numbers, number => number!.Value);
    }

    private static int? Whole(string text) =>
        Data.Integer(NumberText.Parse(text, decimalComma: false))
        ?? text switch
        {
            "True" => 1,
            "False" => 0,
            _ => null,
        };

    private static (int[], int[]) FromNumbers(int[] numbers, TableRequest request)
    {
        var (least, most) = (numbers.Min(), numbers.Max());
        var first = request.FirstState;
        if (first == 0 && least == 1 && most == numbers.Length && most == (request.StateCount ?? most))
        {
            request.Note($"The states are numbered from 1 in the file; state 1 is the environment's state 0.");
            first = 1;
        }

        Require.That(
            request.StateCount is not null || request.Dimensions is null || most - first + 1L == numbers.Length,
            $"It lacks some bins, so their number cannot be told. Give it with shape=, as in shape=20+20."
        );
        var count = request.StateCount ?? (most - first + 1L);
        Require.That(least >= first, $"It has state {least}, but states are numbered from {first}.");
        Require.That(
            most - (long)first < count,
            $"It has state {most}, but the environment has {count} states. It is another environment's agent; check the environment and its options."
        );
        Limits.CheckValues(count, "The table");
        return (Array.ConvertAll(numbers, number => number - first), [(int)count]);
    }

    private static (int[], int[]) FromTuples(string[] labels, string[][] tuples, TableRequest request)
    {
        var rank = tuples[0].Length;
        var starts = request.Starts.Length == rank ? request.Starts : new int[rank];
        var indices = tuples
            .Select(
                (parts, i) =>
                    parts.Length == rank && parts.Zip(starts).All(part => Whole(part.First) - (long)part.Second is >= 0 and < int.MaxValue)
                        ? parts.Zip(starts, (part, start) => Whole(part)!.Value - start).ToArray()
                        : throw Require.Error(
                            $"Its state {Messages.Quote(labels[i])} is not {rank} bin numbers from 0. Key the table by bin numbers, or wrap your own lookup as a value agent."
                        )
            )
            .ToArray();
        long[] seen = [.. Enumerable.Range(0, rank).Select(axis => indices.Max(index => index[axis]) + 1L)];
        var cells = seen.Aggregate(1.0, (count, size) => count * size);
        var given = request.Shape ?? (request.Axes?.Length > 1 ? request.Axes : null);
        Require.That(
            rank == (given?.Length ?? request.Dimensions ?? rank),
            $"Its states are tuples of {rank}, such as {Messages.Quote(labels[0])}, but the environment's have {given?.Length ?? request.Dimensions} parts. It is another environment's agent."
        );

        // States that were never visited leave no key, so the largest keys give the size only if nothing can be missing.
        Require.That(
            given is not null || cells == (request.StateCount ?? labels.Length),
            $"Its states are tuples that reach {string.Join(" × ", seen)}, and it may lack the highest. Give the size of each axis, as in shape={string.Join('+', seen)}."
        );
        var axes = given ?? Array.ConvertAll(seen, size => (int)size);
        Require.That(
            seen.Zip(axes).All(pair => pair.First <= pair.Second),
            $"Its states reach {string.Join(" × ", seen)}, beyond {Messages.Shape(axes)}. Check shape=, or it is another environment's agent."
        );
        return (Array.ConvertAll(indices, index => index.Zip(axes).Aggregate(0, (row, part) => (row * part.Second) + part.First)), axes);
    }
}
