using OcspGym.Formats;
using OcspGym.Spaces;

namespace OcspGym.Agents.Tabular;

/// <summary>What is known of a table before it is read, and what was assumed in reading it.</summary>
internal sealed class TableRequest
{
    public TableRequest(Spec spec, Env? env)
    {
        (Spec, StateNames, ActionNames) = (spec, env?.Model?.StateNames, env?.Model?.ActionNames);
        ActionCount = env is null ? null : Discrete.Of(env.ActionSpace, "A Q table").Count;
        Dimensions = (env?.ObservationSpace as Box)?.FlatSize;
        Axes = env?.ObservationSpace is { } space and not Box ? AxesOf(space) : null;
        Starts = env is null ? [] : StartsOf(env.ObservationSpace);
        Shape = spec.GetInts("shape");
        Require.That(
            Shape is null || Array.TrueForAll(Shape, size => size > 0),
            $"The option 'shape' needs sizes above 0, but is {spec.GetString("shape")}."
        );
        Limits.CheckValues(Product(Axes ?? []), "A table for this environment");
        Limits.CheckValues(Product(Shape ?? []), "A table of that shape");
        Require.That(
            Shape is null || Axes is null || Product(Shape) == StateCount,
            $"shape={spec.GetString("shape")} makes {Product(Shape!)} states, but the environment has {StateCount}."
        );
        Require.That(
            Shape is null || !(Axes?.Length > 1) || Shape.SequenceEqual(Axes),
            $"The environment's states are {Messages.Shape(Axes!)}, so shape={spec.GetString("shape")} does not apply."
        );
        var binning = spec.Options.Keys.FirstOrDefault(key => key is "low" or "high" or "binning" or "edges0");
        Require.That(
            binning is null || Dimensions is not null,
            $"The option '{binning}' sets bins, which need an environment with Box observations."
        );
    }

    public Spec Spec { get; }

    public List<string> Notes { get; } = [];

    /// <summary>The size of each discrete part of a finite environment's state.</summary>
    public int[]? Axes { get; }

    /// <summary>The length of a continuous environment's state.</summary>
    public int? Dimensions { get; }

    /// <summary>The axes of the state, as the user gave them.</summary>
    public int[]? Shape { get; }

    /// <summary>The lowest value of each discrete part of the state.</summary>
    public int[] Starts { get; }

    public int FirstState => Starts is [var only] ? only : 0;

    public int? StateCount => (Axes ?? Shape) is { } axes ? (int)Product(axes) : null;

    public int? ActionCount { get; }

    public IReadOnlyList<string>? StateNames { get; }

    public IReadOnlyList<string>? ActionNames { get; }

    public bool Transpose => Spec.GetBool("transpose") ?? false;

    public static double Product(IEnumerable<int> sizes) => sizes.Aggregate(1.0, (count, size) => count * size);

    public void Note(FormattableString text) => Notes.Add(Messages.Printable(Messages.Invariant(text)));

    private static int[] StartsOf(Space space) =>
        space switch
        {
            Discrete discrete => [discrete.Start],
            MultiDiscrete several => [.. several.Starts],
            TupleSpace tuple => [.. tuple.Spaces.SelectMany(StartsOf)],
            _ => [],
        };

    private static int[] AxesOf(Space space) =>
        space switch
        {
            Discrete discrete => [discrete.Count],
            MultiDiscrete several => [.. several.Counts],
            TupleSpace tuple => [.. tuple.Spaces.SelectMany(AxesOf)],
            _ => throw Require.Error(
                $"A Q table needs states that are a Box, Discrete, MultiDiscrete or a tuple of discrete parts, but the environment has {space}."
            ),
        };
}
