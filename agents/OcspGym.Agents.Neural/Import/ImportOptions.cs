using OcspGym.Formats;

namespace OcspGym.Agents.Neural;

/// <summary>What the user and the file say about a network beyond its weights, and the notes on what was assumed.</summary>
internal sealed class ImportOptions(Spec spec)
{
    public const string Export =
        "Export it with torch.onnx.export(model, torch.zeros(1, n), 'agent.onnx'), where the model returns the action values.";

    public const string NotAPolicy = " If it is a Q network all the same, name its layers with layers=.";

    /// <summary>In the order of <see cref="DuelingBaseline"/>.</summary>
    public static readonly string[] Baselines = ["mean", "max", "none"];

    public static IReadOnlyList<OptionInfo> All { get; } =
    [
        new(
            "key",
            "the network that is no target",
            "Where the state_dict is in a checkpoint, with / between levels, or the prefix of its names."
        ),
        new(
            "activation",
            "as recorded, else relu",
            $"Between layers; one for all, or one for each joined with +: {string.Join(", ", Activations.Names[..^1])}."
        ),
        new("slope", "0.01", "The slope of leaky_relu below 0."),
        new("output", "identity", "The activation after the last layer."),
        new("layers", "in the file's order", "The layers from input to output, or to the dueling head, joined with +."),
        new("value", "by name", "The layers of a dueling network's value stream."),
        new("advantage", "by name", "The layers of its advantage stream."),
        new("dueling", "mean", "What is subtracted from the advantages: mean, max or none."),
        new("norm", "as recorded, else before", "Whether normalisation layers stand before or after the activation."),
        new("mean", "0", "Subtracted from each input, joined with +."),
        new("std", "1", "What each input is then divided by."),
        new("ignore", "nothing", "Tensors or modules that take no part in the action values."),
    ];

    public Spec Spec => spec;

    public List<string> Notes { get; } = [];

    /// <summary>Whether the container has lost the order in which the layers were defined.</summary>
    public bool KeysAreSorted { get; init; }

    /// <summary>The activation that the file records, if any.</summary>
    public string? RecordedActivation { get; set; }

    /// <summary>How many outputs each action has, laid out quantile by quantile, whose mean is its value.</summary>
    public int Quantiles { get; set; } = 1;

    public float Slope => (float)(spec.GetDouble("slope") ?? 0.01);

    public static Activation ParseActivation(string name) =>
        Activations.Find(name) is { } found and not Activation.LayerNorm
            ? found
            : throw Require.Error(
                $"The activation {Messages.Quote(name)} is not one that can be imported. {Spelling.Hint(name, Activations.Names[..^1])} For any other: {Export}"
            );

    public string[]? List(string option) =>
        spec.GetString(option)?.Split('+', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);

    /// <summary>The place of an option's value among its choices, or null if it is not given.</summary>
    public int? Choice(string option, params string[] choices) =>
        spec.GetString(option) is not { } text ? null
        : Array.IndexOf(choices, text) is >= 0 and var index ? index
        : throw Require.Error($"The option '{option}' cannot be {Messages.Quote(text)}. {Spelling.Hint(text, choices)}");

    public bool Ignores(string name) =>
        List("ignore")
            ?.Any(ignored =>
                name == ignored
                || name.StartsWith(ignored + ".", StringComparison.Ordinal)
                || name.StartsWith(ignored + "/", StringComparison.Ordinal)
            ) == true;

    public void Note(FormattableString text) => Notes.Add(Messages.Printable(Messages.Invariant(text)));
}
