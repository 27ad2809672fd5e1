using OcspGym.Models;

namespace OcspGym.Formats;

/// <summary>
/// Reads a finite model: arrays in npz, JSON or a pickle; Gymnasium's table <c>P</c>; or rows of
/// <c>state, action, next_state, probability, reward</c> in delimited text, a workbook or JSON. What was assumed is in the model's notes.
/// </summary>
public static class ModelFile
{
    /// <summary>The options that may follow the path.</summary>
    public static IReadOnlyList<OptionInfo> Options { get; } =
    [
        new("terminal", "as in the file", "More states that end an episode, by number or name, joined with +."),
        new("initial", "as in the file, else uniform", "The states that an episode starts in, with equal chance, joined with +."),
        new("layout", "from the shape", "The order of the axes: sas, ass (MDPtoolbox) or ssa (MATLAB)."),
        new("state_rewards", "entering", "When a reward per state is paid: on entering the state, or on leaving it (MDPtoolbox)."),
        .. CellGrid.Options,
    ];

    /// <summary>Reads a model from a path with options, such as <c>dynamics.npz:terminal=713+714+715</c>.</summary>
    /// <exception cref="InvalidInputException">The file or an option cannot be used.</exception>
    public static FiniteMdp Load(string spec) => Load(Spec.Parse(spec));

    /// <inheritdoc cref="Load(string)"/>
    public static FiniteMdp Load(Spec spec) => Read(new ModelRequest(new(spec), NeedsRewards: true, Like: null));

    /// <summary>Reads a model for use as a predictor, which needs no rewards.</summary>
    /// <param name="spec">The path and its options.</param>
    /// <param name="env">The environment to predict. Its size is checked, and named states and actions get its numbers.</param>
    /// <exception cref="InvalidInputException">The file or an option cannot be used, or the model is another environment's.</exception>
    public static FiniteMdp LoadDynamics(Spec spec, Env? env = null) =>
        Read(new ModelRequest(new(spec), NeedsRewards: false, env is null ? null : FiniteSpaces.Of(env, "A model file")));

    /// <summary>Writes a model as versioned JSON, with a record for each outcome, whole or not at all.</summary>
    public static void Save(FiniteMdp model, string path) => ModelWriter.Save(path, model);

    internal static bool IsModel(object? data) =>
        OutcomeTable.IsGymnasiumTable(data)
        || ArrayModel.IsPair(data)
        || (
            (data as DataMap)?.Find(ArrayModel.TransitionNames)?.Value is { } transitions
            && (
                Data.ShapeOf(transitions)?.Length == 3
                || transitions is IReadOnlyList<object?> and [DataMap, ..]
                || OutcomeTable.IsGymnasiumTable(transitions)
                || (transitions is DataMap && Frames.ToRecords(transitions, Columns.Action) is not null)
            )
        );

    private static FiniteMdp Read(ModelRequest request)
    {
        request.Spec.Allow(Options.Select(option => option.Name));
        request.Assumptions.Given("state_rewards", "entering", "leaving");
        return InputFile.Read(request.Assumptions, file =>
        {
            var model = file.IsGrid ? ReadGrid(CellGrid.Of(file), request) : ReadData(file.ReadData(), request);
            Require.That(
                request.Like is null || (model.StateCount, model.ActionCount) == (request.Like.States.Count, request.Like.Actions.Count),
                $"It has {model.StateCount} states and {model.ActionCount} actions, but the environment has {request.Like!.States.Count} and {request.Like.Actions.Count}. It is another environment's model."
            );
            return model;
        });
    }

    private static FiniteMdp ReadGrid(CellGrid grid, ModelRequest request) =>
        OutcomeTable.Read(
            Records.FromText(grid, [.. Columns.Action, .. Columns.Probability])
                ?? throw Require.Error(
                    $"It has no header that names the columns of a model. A model has a row for each outcome, under the line state,action,next_state,probability,reward. A table with a row for each state is an agent. For a log of transitions, use 'ocsp estimate --log'."
                ),
            new DataMap(),
            request
        );

    private static FiniteMdp ReadData(object? data, ModelRequest request)
    {
        Require.That(
            FormatVersion.NameOf(data) is null or ModelWriter.Format,
            $"It is an {Messages.Quote(FormatVersion.NameOf(data)!)} file, not a model."
        );
        FormatVersion.Check(data, ModelWriter.Format, ModelWriter.Version);
        ForeignData.Refuse(data);
        var fields = FieldsOf(data);
        var transitions = fields.Find(ArrayModel.TransitionNames)?.Value
            ?? throw Require.Error(
                $"It has no 'transitions' (or 'P', 'tx_mat'), so it is not a model. It holds {Messages.List(fields.Names)}."
            );
        ModelFields.CheckSpelling(fields, request.Assumptions);
        var records = OutcomeTable.FromGymnasium(transitions) ?? Frames.ToRecords(transitions, Columns.Action);
        if (records is null)
        {
            return ArrayModel.Read(Data.ToArray(transitions, "the transitions"), fields, request);
        }

        var coverage = CountedModel.Read(fields);
        var wider = coverage?.IsPartial == true ? request.Like : null;
        var model = OutcomeTable.Read(records, fields, wider is null ? request : request with { Like = null });
        model.Coverage = coverage ?? (FormatVersion.NameOf(data) is null ? null : CountedModel.Infer(model));
        return wider is null ? model : CountedModel.Widen(model, wider, request.Assumptions);
    }

    private static DataMap FieldsOf(object? data)
    {
        if (
            data is IReadOnlyList<object?> and [var transitions, var rewards]
            && !OutcomeTable.IsGymnasiumTable(data)
            && Data.ShapeOf(transitions)?.Length == 3
        )
        {
            return new() { Entries = { ("transitions", transitions), ("rewards", rewards) } };
        }

        var isRows = OutcomeTable.IsGymnasiumTable(data) || (!IsModel(data) && Frames.ToRecords(data, Columns.NextState) is not null);
        return data is DataMap map && !isRows ? map : new() { Entries = { ("transitions", data) } };
    }
}
