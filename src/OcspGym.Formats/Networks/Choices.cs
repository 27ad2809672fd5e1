namespace OcspGym.Formats;

/// <summary>Options whose value is one of a few words.</summary>
internal static class Choices
{
    public static readonly string[] Kinds = ["values", "policy"];

    /// <summary>The place of an option's value among its choices, or null if it is not given.</summary>
    public static int? Of(Spec spec, string option, params string[] choices) =>
        spec.GetString(option) is not { } text ? null
        : Array.IndexOf(choices, text) is >= 0 and var index ? index
        : throw Require.Error($"The option '{option}' cannot be {Messages.Quote(text)}. {Spelling.Hint(text, choices)}");

    /// <summary>What the option kind= says: whether a network is a policy, or null if it is not given.</summary>
    public static bool? IsPolicy(Spec spec) => Of(spec, "kind", Kinds) is { } kind ? kind == 1 : null;
}
