namespace OcspGym.Experiments;

/// <summary>An environment, ready to be made.</summary>
/// <param name="Create">Makes a new instance.</param>
/// <param name="Sample">An instance, for its spaces and model. The agent's stage may step it, and after that the tolerance's.</param>
internal sealed record ResolvedEnv<TState, TAction>(Func<Env<TState, TAction>> Create, Env<TState, TAction> Sample)
{
    /// <summary>Makes several instances, to be stepped together on one thread.</summary>
    public Func<int, IEnumerable<Env<TState, TAction>>> CreateMany { get; init; } =
        count => Enumerable.Range(0, count).Select(_ => Create());
}

/// <summary>The first stage: from a name or a function to an environment.</summary>
internal static class EnvStage
{
    public static ResolvedEnv<TState, TAction> Own<TState, TAction>(Func<Env<TState, TAction>> create) => new(create, create());

    /// <param name="source">What was named.</param>
    /// <param name="sample">An instance in standard form, which told the types.</param>
    public static ResolvedEnv<TState, TAction> Open<TState, TAction>(EnvSource source, Env<TState, TAction> sample) =>
        new(() => (Env<TState, TAction>)source.Create().ToStandardForm(), sample)
        {
            CreateMany = count => source.Create(count).Select(env => (Env<TState, TAction>)env.ToStandardForm()),
        };
}
