using OcspGym.Spaces;

namespace OcspGym.Formats;

/// <summary>The states and actions of a finite environment, which a file's must match.</summary>
internal sealed record FiniteSpaces(int StateCount, int ActionCount, IReadOnlyList<string>? StateNames, IReadOnlyList<string>? ActionNames)
{
    public static FiniteSpaces Of(Env env, string user) =>
        new(
            Discrete.Of(env.ObservationSpace, user, "states").Count,
            Discrete.Of(env.ActionSpace, user).Count,
            env.Model?.StateNames,
            env.Model?.ActionNames
        );
}
