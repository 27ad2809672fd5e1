using OcspGym.Formats;
using OcspGym.Spaces;

namespace OcspGym.Agents.Tabular;

/// <summary>Works out the bins of a table with an axis per dimension of a Box. No file records them, so they come from the space or the user.</summary>
internal static class Bins
{
    // Gym wrote "no bound" as the largest float.
    private const double Unbounded = 1e30;

    public static string EdgesOption(int dimension) => Messages.Invariant($"edges{dimension}");

    public static DiscretizedQTable Fit(NdArray array, Box box, TableRequest request)
    {
        var (shape, spec) = (array.Shape, request.Spec);
        var bins = request.Shape ?? shape[..^1];
        Require.That(
            TableRequest.Product(bins) == TableRequest.Product(shape[..^1])
                && (shape.Length == 2 || bins.SequenceEqual(shape.AsSpan(..^1))),
            $"Its table is {Messages.Shape(shape)}, which does not fit shape={spec.GetString("shape")}."
        );
        if (bins.Length != box.FlatSize || shape[^1] != request.ActionCount)
        {
            var error = TableFit.Mismatch(
                shape,
                request,
                Messages.Invariant($"continuous states of {box.FlatSize} dimensions, each of which needs an axis,"),
                bins.Length == box.FlatSize
            );
            throw shape is [_, var actions] && actions == request.ActionCount
                ? Require.Error(
                    $"{error.Message} If it is a flattened grid, give the bins of each dimension from your training code, as shape={string.Join('+', Enumerable.Repeat("N", Math.Min(box.FlatSize, 8)))}."
                )
                : error;
        }

        var (low, high) = (Ends(spec, "low", box.Low), Ends(spec, "high", box.High));
        var given = request.Assumptions.Given("binning", Binning.Rules);
        var rule = given ?? Binning.Rules[0];
        var edges = new double[bins.Length][];
        var described = new string[bins.Length];
        for (var axis = 0; axis < bins.Length; axis++)
        {
            if (spec.GetDoubles(EdgesOption(axis)) is { } listed)
            {
                edges[axis] = Inner(axis, bins[axis], listed, rule);
                described[axis] = Messages.Invariant($"{bins[axis]} bins at the given edges");
            }
            else
            {
                edges[axis] = Uniform(axis, bins[axis], low[axis], high[axis], rule);
                described[axis] = Messages.Invariant($"{bins[axis]} uniform bins over [{low[axis]:G6}, {high[axis]:G6}]");
            }
        }

        FormattableString note =
            $"The table is read as a discretised agent: {string.Join(", then ", described)} (binning={rule}). If it was trained with other bins, give low= and high=, or edges0=.{(given is null ? " 'ocsp check' tries the other kinds of binning." : "")}";
        request.Assumptions.Note(note);
        if (Enumerable.Range(0, bins.Length).Any(axis => spec.GetString(EdgesOption(axis)) is null))
        {
            request.Assumptions.Guess("binning", rule, Binning.Rules, note);
        }

        request.NoteAxes(shape[..^1]);
        return new DiscretizedQTable(TableFit.ToTable(array, request), edges);
    }

    private static double[] Ends(Spec spec, string option, FloatVector bounds)
    {
        var given = spec.GetDoubles(option);
        Require.That(
            given is null || given.Length == bounds.Count,
            $"The option '{option}' needs {bounds.Count} numbers joined with +, one per dimension, but has {given!.Length}."
        );
        return given ?? [.. bounds.Select(bound => (double)bound)];
    }

    private static double[] Uniform(int axis, int bins, double low, double high, string rule)
    {
        Require.That(
            bins == 1 || (low > -Unbounded && high < Unbounded),
            $"Dimension {axis} of the environment has no bounds, so its {bins} bins cannot be placed. Give the range that the table was trained on, as low=A+B+... and high=A+B+..., or give {EdgesOption(axis)}=."
        );
        Require.That(bins == 1 || low < high, $"Dimension {axis} needs low below high, but has {low} and {high}.");
        return Binning.Edges(rule, bins, low, high);
    }

    private static double[] Inner(int axis, int bins, double[] edges, string rule) =>
        (edges.Length - bins, rule) switch
        {
            (-1, _) => edges,
            (1, _) or (0, "digitize-1") => edges[1..bins],
            (0, "digitize") => edges[..^1],
            _ => throw Require.Error(
                $"Dimension {axis} has {bins} bins, so {EdgesOption(axis)} needs {bins - 1} edges between them, {bins + 1} with the ends, or {bins} with binning=digitize or digitize-1. It has {edges.Length}."
            ),
        };
}
