using OcspGym.Formats;

namespace OcspGym.Agents.Tabular;

/// <summary>Finds the row that each label of a state stands for: a name, a number or a tuple.</summary>
internal static class StateKeys
{
    public static (int[] Rows, int[] Axes) Number(string[] labels, TableRequest request, bool inOrder)
    {
        var names = request.StateNames;
        if (names is not null && Names.Places(labels, names) is var known && !known.Contains(-1))
        {
            Names.NoteLooseMatch("state", labels, known, names, request.Assumptions);
            return (known, [names.Count]);
        }

        var tuples = Array.ConvertAll(labels, label => NumberText.Parts(label) ?? [label]);
        if (tuples[0].Length > 1)
        {
            return FromTuples(labels, tuples, request);
        }

        Require.That(request.AxisOrder is null, $"Its states are not tuples, so the option 'axes' does not apply.");
        if (Names.Numbers(Array.ConvertAll(tuples, parts => parts is [var only] ? only : "")) is { } numbers)
        {
            return FromNumbers(numbers, request, inOrder);
        }

        var places = Names.Places(labels, names ?? []);
        var odd = labels.Where((label, i) => places[i] < 0).OrderBy(label => Names.Split(label) is not null).First();
        Require.That(names is null, $"Its state {Messages.Quote(odd)} is not one of the environment's, which are {Messages.List(names!)}.");
        Require.That(
            inOrder
                && labels.Length == (request.StateCount ?? labels.Length)
                && labels
                    .Select(Names.Split)
                    .OfType<(string Pattern, int)>()
                    .CountBy(part => part.Pattern)
                    .All(same => same.Value * 2 < labels.Length),
            $"Its state {Messages.Quote(odd)} is not a whole number, and the environment's states have no names. Label the states by their numbers, and remove any row of totals."
        );
        request.Assumptions.Note($"The states are named, and are numbered in the order of the file.");
        return ([.. Enumerable.Range(0, labels.Length)], [labels.Length]);
    }

    private static (int[], int[]) FromNumbers(int[] numbers, TableRequest request, bool inOrder)
    {
        var (least, most) = (numbers.Min(), numbers.Max());
        var first = request.Parts is [var space] ? OwnValues.First("state", least, most, space, request.Assumptions) : 0;
        if (first == 0 && least == 1 && most == numbers.Length && most == (request.StateCount ?? most))
        {
            Require.That(
                !(inOrder && Names.MayBeSlip(numbers)),
                $"Its first state is {most}, and the others count up from 1. If it is state 0, correct it; otherwise move it to the end."
            );
            first = request.Assumptions.Assume(1, $"The states are numbered from 1 in the file; state 1 is the environment's state 0.");
        }

        Require.That(
            request.StateCount is not null || request.Dimensions is null || most - first + 1L == numbers.Length,
            $"It lacks some bins, so their number cannot be told. Give the bins of each dimension from your training code, as shape=N+N."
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
        var order = request.AxisOrder ?? [.. Enumerable.Range(0, rank)];
        Require.That(
            order.Length == rank,
            $"Its states are tuples of {rank}, so the option 'axes' needs as many numbers, but has {order.Length}."
        );
        InvalidInputException NotBins(int i) =>
            Require.Error(
                $"Its state {Messages.Quote(labels[i])} is not {rank} {(request.Parts.Count > 1 ? "values of the environment's space" : "bin numbers from 0")}. Key the table by those, or wrap your own lookup as a value agent."
            );
        int[] Values(string[] parts, int i) =>
            parts.Length == rank ? Array.ConvertAll(order, axis => Names.Whole(parts[axis]) ?? throw NotBins(i)) : throw NotBins(i);
        var indices = tuples.Select(Values).ToArray();
        var starts = Starts(indices, request);
        foreach (var (i, index) in indices.Index())
        {
            for (var axis = 0; axis < rank; axis++)
            {
                index[axis] = index[axis] - (long)starts[axis] is >= 0 and < int.MaxValue and var digit ? (int)digit : throw NotBins(i);
            }
        }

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
            $"Its states are tuples that reach {string.Join(" × ", seen)}, but it lacks some, so the axes may be longer. Take their sizes from your training code, and give shape={string.Join('+', seen.Select(_ => "N"))}."
        );
        var axes = given ?? Array.ConvertAll(seen, size => (int)size);
        Require.That(
            seen.Zip(axes).All(pair => pair.First <= pair.Second),
            $"Its states reach {string.Join(" × ", seen)}, beyond {Messages.Shape(axes)}. Check shape=, or it is another environment's agent."
        );
        return (Array.ConvertAll(indices, index => index.Zip(axes).Aggregate(0, (row, part) => (row * part.Second) + part.First)), axes);
    }

    private static int[] Starts(int[][] tuples, TableRequest request) =>
        request.Parts.Count != tuples[0].Length
            ? new int[tuples[0].Length]
            :
            [
                .. request.Parts.Select(
                    (part, axis) =>
                        OwnValues.First(
                            "state",
                            tuples.Min(tuple => tuple[axis]),
                            tuples.Max(tuple => tuple[axis]),
                            part,
                            request.Assumptions
                        )
                ),
            ];
}
