using System.Text.Json;
using System.Text.Json.Nodes;

namespace OcspGym.Python;

internal enum OutputKind
{
    Values,
    Policy,
    Actor,
}

/// <summary>The options of a Python agent that are OcspGym's own.</summary>
internal static class AgentOptions
{
    public const string Kind = "kind";
    public const string Critic = "critic";
    public const string Batch = "batch";
    public const string Branches = "branches";
    public const string Normalize = "normalize";
    public const string Processes = "processes";

    public static readonly string[] Keys = [Kind, Critic, Batch, Branches, Normalize, Processes];

    public static IReadOnlyList<OptionInfo> Described { get; } =
    [
        new(Kind, "by its outputs", "Whether it gives action values (values), logits or probabilities (policy), or actions (actor)."),
        new(Critic, "a model's own", "For continuous actions, a function of states and actions in the same module, or none."),
        new(Batch, "true", "False for a function that takes one state at a time."),
        new(Branches, "by their number", "Whether MultiDiscrete actions have outputs for each part in turn, and not each combination."),
        new(Normalize, "the model's own", "For Stable-Baselines3, the file of VecNormalize's statistics, or none."),
        new(Processes, "1", "The most Python processes that answer runs side by side."),
        new(Bridge.InterpreterKey, "OCSP_PYTHON, else python3", "The interpreter."),
        new(Bridge.TimeoutKey, "30", "The seconds allowed for each call."),
    ];

    /// <summary>The kind that the user or the model names, if either does.</summary>
    public static OutputKind? KindOf(Spec spec, JsonElement facts)
    {
        var (given, own) = (spec.GetString(Kind), facts.GetProperty(Kind).GetString());
        var kind = (given ?? own)?.ToUpperInvariant() switch
        {
            null => (OutputKind?)null,
            "VALUES" => OutputKind.Values,
            "POLICY" => OutputKind.Policy,
            "ACTOR" => OutputKind.Actor,
            _ => throw Require.Error($"The option 'kind' of '{spec.Name}' must be values, policy or actor, but is '{given}'."),
        };
        Require.That(
            own is null || own.Equals(given ?? own, StringComparison.OrdinalIgnoreCase),
            $"'{spec.Name}' is a Stable-Baselines3 model of kind={own}, and not {given}. Leave kind= out."
        );
        return kind;
    }

    /// <summary>What to add to an error on the first states that an agent is given.</summary>
    public static string Advice(Spec spec, JsonObject states, string error)
    {
        var meant = spec
            .Options.Keys.Except(Keys)
            .Where(error.Contains)
            .Select(key => Spelling.Nearest(key, Keys))
            .OfType<string>()
            .FirstOrDefault();
        var each =
            states["shape"] is JsonArray shape ? $"{states["dtype"]} of shape ({string.Join(", ", shape)})"
            : states["parts"] is null ? "whole numbers"
            : $"a {(states["keys"] is null ? "tuple" : "dictionary")} of arrays";
        return meant is not null ? $"Did you mean the option '{meant}'?"
            : error.Contains("batch=false", StringComparison.Ordinal) ? ""
            : spec.GetBool(Batch) == false ? $"It was tried on states drawn from the observation space, as {each}."
            : $"It was tried on a batch of states drawn from the observation space, as {each}, with a first axis for the batch. If it takes one state, add batch=false.";
    }

    public static IEnumerable<string> Notes(Spec spec, JsonElement facts, Trial trial)
    {
        var own = facts.GetProperty("notes").EnumerateArray().Select(note => note.GetString()!);
        return trial.Repeats
            ? own
            : own.Append(
                $"'{spec.Name}' gave other outputs when asked again about the same states. Its noise counts as regret, and runs will not repeat. "
                    + "If it has memory, as a recurrent network has, the results mean nothing, since it is also asked about predicted states."
            );
    }
}
