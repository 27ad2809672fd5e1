using OcspGym.Spaces;

namespace OcspGym;

/// <summary>The numbers of states and actions that a part was made for, where it knows them.</summary>
internal readonly record struct Shape(string Owner, int? States, int? Actions)
{
    public static Shape Of<TState>(IValueAgent<TState> agent) => new("agent", (agent as ITabularAgent)?.StateCount, agent.ActionCount);

    public static Shape Of(Env env) =>
        new("environment", (env.ObservationSpace as Discrete)?.Count, Discrete.Of(env.ActionSpace, "A value agent").Count);

    public void RequireSame(Shape other)
    {
        var fits =
            (States is null || other.States is null || States == other.States)
            && (Actions is null || other.Actions is null || Actions == other.Actions);
        var cure =
            States == other.Actions && Actions == other.States
                ? "It looks transposed: a table needs a row per state."
                : "They were made for different environments.";
        Require.That(fits, $"The {Owner} has {Describe()}, but the {other.Owner} has {other.Describe()}. {cure}");
    }

    private string Describe() =>
        States is null ? $"{Actions} actions"
        : Actions is null ? $"{States} states"
        : $"{States} states and {Actions} actions";
}
