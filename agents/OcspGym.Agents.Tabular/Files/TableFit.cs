using OcspGym.Formats;

namespace OcspGym.Agents.Tabular;

/// <summary>Checks the shape of an array, whose actions are last, against an environment, before its numbers are read.</summary>
internal static class TableFit
{
    public static QTable ToFinite(NdArray array, TableRequest request)
    {
        var shape = array.Shape;
        var (rows, actions) = (TableRequest.Product(shape[..^1]), shape[^1]);
        if (
            request.StateCount is { } states
            && (
                rows != states
                || actions != (request.ActionCount ?? actions)
                || (shape.Length > 2 && request.Axes?.Length > 1 && !shape.AsSpan(..^1).SequenceEqual(request.Axes))
            )
        )
        {
            throw Mismatch(
                shape,
                request,
                Messages.Invariant($"{Messages.Shape(request.Axes ?? [states])} states"),
                TableRequest.Product(shape[1..]) == states
            );
        }

        if (shape.Length > 2 && !(request.Axes?.Length > 1))
        {
            Require.That(
                request.StateCount is not null,
                $"Its table is {Messages.Shape(shape)}, with several axes for the state. Load it with TabularAgent.Load and its environment, or give shape={string.Join('+', shape[..^1])} to number the cells row by row."
            );
            request.Assumptions.Note(
                $"The table is {Messages.Shape(shape)}; its cells are numbered row by row, with the last axis running fastest."
            );
        }

        request.NoteAxes(shape[..^1]);
        return ToTable(array, request);
    }

    public static InvalidInputException Mismatch(int[] shape, TableRequest request, string states, bool restFits)
    {
        var cause =
            shape[0] == request.ActionCount && restFits
                ? $"It is transposed: save it with the actions last, or {(request.Transpose ? "drop" : "add")} the option transpose=true."
            : shape[^1] == request.ActionCount && request.AxisOrder is null && OrderThatFits(shape[..^1], request.Axes) is { } order
                ? $"Its axes are in another order: give axes={string.Join('+', order)}."
            : request.IsPartial && TableRequest.Product(shape[..^1]) >= request.StateCount && shape[^1] >= request.ActionCount
                ? "The environment has only what a log showed. Read the log with all_actions=, and number its states or name the table's rows."
            : shape.Length == 2 && shape[0] == request.StateCount + 1 && shape[1] == request.ActionCount
                ? "It is another environment's agent, or a text table with a header of numbers (give header=true) or a row of totals."
            : shape.Length == 2 && shape[0] < request.StateCount && shape[1] == request.ActionCount
                ? "It is another environment's agent, or is cut off; check the environment and its options."
            : "It is another environment's agent; check the environment and its options.";
        return Require.Error(
            $"Its table is {Messages.Shape(shape)}, but the environment has {states} and {request.ActionCount} actions. {cause}"
        );
    }

    public static QTable ToTable(NdArray array, TableRequest request)
    {
        var actions = array.Shape[^1];
        var states = (int)(array.Count / actions);
        var table = new QTable(states, actions, array.ToDoubles());
        if (states > 2 && actions > 1 && Enumerable.Range(0, states).All(state => IsDistribution(table[state])))
        {
            request.Assumptions.Note(
                $"Every row sums to 1, as a policy's probabilities do. If they are not action values, the regrets mean nothing."
            );
        }

        return table;
    }

    private static int[]? OrderThatFits(int[] sizes, int[]? wanted)
    {
        if (wanted is not { Length: > 1 } || !sizes.Order().SequenceEqual(wanted.Order()))
        {
            return null;
        }

        var order = Enumerable.Range(0, sizes.Length).OrderBy(axis => sizes[axis]).ToArray();
        var parts = Enumerable.Range(0, sizes.Length).OrderBy(part => wanted[part]).ToArray();
        Array.Sort(parts, order);
        return order;
    }

    private static bool IsDistribution(ReadOnlySpan<double> row)
    {
        var sum = 0.0;
        foreach (var value in row)
        {
            sum += value >= 0 ? value : double.NaN;
        }

        return Math.Abs(sum - 1) < 1e-5;
    }
}
