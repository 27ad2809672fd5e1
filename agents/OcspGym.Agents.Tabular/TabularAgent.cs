using OcspGym.Formats;
using OcspGym.Spaces;

namespace OcspGym.Agents.Tabular;

/// <summary>Loads a table as the agent of an environment.</summary>
public static class TabularAgent
{
    /// <summary>The options that may follow the path.</summary>
    public static IReadOnlyList<OptionInfo> Options { get; } =
    [
        new("key", "a usual name, or the only table", "Where the table is in an npz file or a dictionary, with / between levels."),
        new("transpose", "false", "Whether the actions are the first axis."),
        new("axes", "in order", "For each part of the state, the table's axis that holds it: 1+0 swaps two."),
        new("actions", "by name or number", "What the file calls each action, in the environment's order, joined with +."),
        new("missing", "0", "The value of states and actions that a dictionary lacks."),
        new("shape", "from the table", "The size of each axis of the state, joined with +, for tuple keys or a flattened grid."),
        new("low", "the space's bounds", "The lower end of each dimension's bins, joined with +."),
        new("high", "the space's bounds", "The upper end of each dimension's bins."),
        new("binning", "floor", "How a value finds its bin: floor, round, digitize, digitize-1 or edges."),
        new("edges0", "from low and high", "The bin edges of dimension 0, joined with +; edges1 for the next, and so on."),
        new("header", "from the content", "Whether a first row of numbers is a header."),
        new("index", "from the content", "How many leading columns of a text table name the state."),
        .. CellGrid.Options,
    ];

    /// <summary>
    /// Reads a table from a path with options and checks it against an environment. States that a dictionary lacks are filled in,
    /// named states and actions get the environment's numbers, and a table with an axis per dimension of a Box is laid over bins.
    /// </summary>
    /// <exception cref="InvalidInputException">The file or an option cannot be used, or the table does not fit the environment.</exception>
    public static LoadedTable<TState> Load<TState>(string spec, Env<TState, int> env) => Load(Spec.Parse(spec), env);

    /// <inheritdoc cref="Load{TState}(string, Env{TState, int})"/>
    public static LoadedTable<TState> Load<TState>(Spec spec, Env<TState, int> env) => Read(spec, env, (request, table) =>
        {
            object agent = env.ObservationSpace switch
            {
                Box box => Bins.Fit(table, box, request),
                Discrete { Start: 0 } => TableFit.ToFinite(table, request),
                _ => new IndexedTable<TState>(TableFit.ToFinite(table, request), env.ObservationSpace, request.Axes!),
            };
            return new LoadedTable<TState>((IValueAgent<TState>)agent, request.Assumptions.Notes)
            {
                OpenReadings = request.Assumptions.Open,
            };
        });

    internal static T Read<T>(Spec spec, Env? env, Func<TableRequest, NdArray, T> fit)
    {
        spec.Allow(
            Options
                .Select(option => option.Name)
                .Union(Enumerable.Range(0, Math.Min(Limits.Depth, (env?.ObservationSpace as Box)?.FlatSize ?? 0)).Select(Bins.EdgesOption))
        );
        var request = new TableRequest(spec, env);
        return InputFile.Read(request.Assumptions, file =>
            fit(request, file.IsGrid ? TextTable.Read(file, request) : DataTable.Read(file.ReadData(), request))
        );
    }
}
