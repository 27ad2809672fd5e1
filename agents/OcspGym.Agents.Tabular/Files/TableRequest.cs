using OcspGym.Formats;
using OcspGym.Spaces;

namespace OcspGym.Agents.Tabular;

/// <summary>What is known of a table before it is read: the user's options, and the spaces that the environment's own values lie in.</summary>
internal sealed class TableRequest
{
    public TableRequest(Spec spec, Env? env)
    {
        Assumptions = new(spec);
        StateNames = env?.Model?.StateNames;
        ActionNames = env?.Model?.ActionNames;
        IsPartial = env?.Model?.Coverage?.IsPartial == true;
        Actions = env is null ? null : Discrete.Of(env.ActionSpace, "A Q table");
        Dimensions = (env?.ObservationSpace as Box)?.FlatSize;
        if (env?.ObservationSpace is { } space and not Box)
        {
            Parts = OwnValues.PartsOf(space)
                ?? throw Require.Error(
                    $"A Q table needs states that are a Box, Discrete, MultiDiscrete or a tuple of discrete parts, but the environment has {space}."
                );
            Axes = [.. Parts.Select(part => part.Count)];
        }

        Shape = spec.GetInts("shape");
        AxisOrder = spec.GetInts("axes");
        ActionOrder = spec.GetString("actions")?.Split('+', StringSplitOptions.TrimEntries);
        CheckOptions();
    }

    public Assumptions Assumptions { get; }

    public Spec Spec => Assumptions.Spec;

    /// <summary>The discrete parts of a finite environment's state.</summary>
    public IReadOnlyList<Discrete> Parts { get; } = [];

    /// <summary>The size of each of them.</summary>
    public int[]? Axes { get; }

    /// <summary>The length of a continuous environment's state.</summary>
    public int? Dimensions { get; }

    /// <summary>The axes of the state, as the user gave them.</summary>
    public int[]? Shape { get; }

    /// <summary>For each part of the state, the table's axis that holds it, if the user gave that.</summary>
    public int[]? AxisOrder { get; }

    /// <summary>For each action, what the file calls it, if the user gave that.</summary>
    public string[]? ActionOrder { get; }

    public Discrete? Actions { get; }

    public int FirstState => Parts is [var only] ? only.Start : 0;

    public int? StateCount => (Axes ?? Shape) is { } axes ? (int)Product(axes) : null;

    public int? ActionCount => Actions?.Count;

    public IReadOnlyList<string>? StateNames { get; }

    public IReadOnlyList<string>? ActionNames { get; }

    /// <summary>Whether the environment has only the states and actions that a log showed.</summary>
    public bool IsPartial { get; }

    public bool Transpose => Spec.GetBool("transpose") ?? false;

    public static double Product(IEnumerable<int> sizes) => sizes.Aggregate(1.0, (count, size) => count * size);

    /// <summary>For a table that would fit just as well with the actions first.</summary>
    public void NoteSquare()
    {
        if (Spec.GetBool("transpose") is null)
        {
            Assumptions.Guess(
                "transpose",
                "false",
                ["true"],
                $"The table would also fit with its actions first. They are taken to be last (option transpose=)."
            );
        }
    }

    /// <summary>For a table whose rows have no labels.</summary>
    public void NoteRowOrder()
    {
        if (StateNames is { } names && Names.Numbers([.. names]) is null)
        {
            Assumptions.Note($"The table's rows have no names, and are taken in the environment's order: {Messages.List(names)}.");
        }
    }

    /// <summary>For a table whose state has several axes, of these sizes.</summary>
    public void NoteAxes(int[] sizes)
    {
        if (AxisOrder is null && sizes.Length > 1 && sizes.SequenceEqual(Enumerable.Reverse(sizes)))
        {
            var order = Enumerable.Range(0, sizes.Length);
            Assumptions.Guess(
                "axes",
                string.Join('+', order),
                [string.Join('+', order.Reverse())],
                $"The table's axes, {Messages.Shape(sizes)}, are taken in the order of the state's parts (option axes=)."
            );
        }
    }

    private void CheckOptions()
    {
        Require.That(
            Shape is null || Array.TrueForAll(Shape, size => size > 0),
            $"The option 'shape' needs sizes above 0, but is {Spec.GetString("shape")}."
        );
        Limits.CheckValues(Product(Axes ?? []), "A table for this environment");
        Limits.CheckValues(Product(Shape ?? []), "A table of that shape");
        Require.That(
            Shape is null || Axes is null || Product(Shape) == StateCount,
            $"shape={Spec.GetString("shape")} makes {Product(Shape!)} states, but the environment has {StateCount}."
        );
        Require.That(
            Shape is null || !(Axes?.Length > 1) || Shape.SequenceEqual(Axes),
            $"The environment's states are {Messages.Shape(Axes!)}, so shape={Spec.GetString("shape")} does not apply."
        );
        Require.That(
            AxisOrder is null || AxisOrder.Order().SequenceEqual(Enumerable.Range(0, AxisOrder.Length)),
            $"The option 'axes' needs each axis of the state once, numbered from 0, as in axes=1+0, but is {Spec.GetString("axes")}."
        );
        Require.That(
            ActionOrder is null
                || (ActionOrder.Length == (ActionCount ?? ActionOrder.Length) && ActionOrder.Distinct().Count() == ActionOrder.Length),
            $"The option 'actions' needs a different name or column for each action, joined with +, but is {Spec.GetString("actions")}."
        );
        var binning = Spec.Options.Keys.FirstOrDefault(key => key is "low" or "high" or "binning" or "edges0");
        Require.That(
            binning is null || Dimensions is not null,
            $"The option '{binning}' sets bins, which need an environment with Box observations."
        );
    }
}
