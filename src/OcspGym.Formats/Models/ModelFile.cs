using OcspGym.Models;

namespace OcspGym.Formats;

/// <summary>
/// Reads a finite model: arrays in npz, JSON or a pickle; Gymnasium's table <c>P</c>; or rows of
/// <c>state, action, next_state, probability, reward</c> in delimited text or JSON.
/// </summary>
public static class ModelFile
{
    /// <summary>The options that may follow the path.</summary>
    public static IReadOnlyList<OptionInfo> Options { get; } =
    [
        new("terminal", "as in the file", "More states that end an episode, by number or name, joined with +."),
        new("initial", "as in the file, else uniform", "The states that an episode starts in, with equal chance, joined with +."),
        new("layout", "from the shape", "The order of the axes: sas, ass (MDPtoolbox) or ssa (MATLAB)."),
        new("decimal", "from the numbers", "The decimal mark of a text table: point or comma."),
        new("encoding", "Unicode, else windows-1252", "The code page of a text table."),
    ];

    /// <summary>Reads a model from a path with options, such as <c>dynamics.npz:terminal=713+714+715</c>.</summary>
    /// <exception cref="InvalidInputException">The file or an option cannot be used.</exception>
    public static FiniteMdp Load(string spec) => Load(Spec.Parse(spec));

    /// <inheritdoc cref="Load(string)"/>
    public static FiniteMdp Load(Spec spec) => Read(new ModelRequest(spec, NeedsRewards: true, Like: null));

    /// <summary>Reads a model for use as a predictor, which needs no rewards.</summary>
    /// <param name="spec">The path and its options.</param>
    /// <param name="env">The environment to predict. Its size is checked, and named states and actions get its numbers.</param>
    /// <exception cref="InvalidInputException">The file or an option cannot be used, or the model is another environment's.</exception>
    public static FiniteMdp LoadDynamics(Spec spec, Env? env = null) =>
        Read(new ModelRequest(spec, NeedsRewards: false, env is null ? null : FiniteSpaces.Of(env, "A model file")));

    /// <summary>Writes a model as versioned JSON, with a record for each outcome, whole or not at all.</summary>
    public static void Save(FiniteMdp model, string path) => ModelWriter.Save(path, model);

    internal static bool IsModel(object? data) =>
        OutcomeTable.IsGymnasiumTable(data)
        || (
            (data as DataMap)?.Find(ArrayModel.TransitionNames)?.Value is { } transitions
            && (
                Data.ShapeOf(transitions)?.Length == 3
                || transitions is IReadOnlyList<object?> and [DataMap, ..]
                || OutcomeTable.IsGymnasiumTable(transitions)
            )
        );

    private static FiniteMdp Read(ModelRequest request)
    {
        request.Spec.Allow(Options.Select(option => option.Name));
        return InputFile.Read(request.Spec.Name, file =>
        {
            var model = file.Container == Container.Text ? ReadText(file, request) : ReadData(file.ReadData(), request);
            Require.That(
                request.Like is null || (model.StateCount, model.ActionCount) == (request.Like.StateCount, request.Like.ActionCount),
                $"It has {model.StateCount} states and {model.ActionCount} actions, but the environment has {request.Like!.StateCount} and {request.Like.ActionCount}. It is another environment's model."
            );
            return model;
        });
    }

    private static FiniteMdp ReadText(InputFile file, ModelRequest request) =>
        OutcomeTable.Read(
            Records.FromText(new DelimitedText(file, request.Spec), [.. Columns.Action, .. Columns.Probability])
                ?? throw Require.Error(
                    $"It has no header that names the columns of a model. Begin it with the line state,action,next_state,probability,reward."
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
        var fields = data is DataMap map && !OutcomeTable.IsGymnasiumTable(map) ? map : new DataMap { Entries = { ("transitions", data) } };
        var transitions = fields.Find(ArrayModel.TransitionNames)?.Value
            ?? throw Require.Error(
                $"It has no 'transitions' (or 'P', 'tx_mat'), so it is not a model. It holds {Messages.List(fields.Names)}."
            );
        ModelFields.CheckSpelling(fields);
        return (Records.FromData(transitions) ?? OutcomeTable.FromGymnasium(transitions)) is { } records
            ? OutcomeTable.Read(records, fields, request)
            : ArrayModel.Read(Data.ToArray(transitions, "the transitions"), fields, request);
    }
}
