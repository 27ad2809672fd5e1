using OcspGym.Python;

namespace OcspGym.Experiments;

/// <summary>Opens an agent that <c>--agent python:...</c> names.</summary>
internal static class PythonSource
{
    public static CatalogEntry Entry { get; } =
        new(
            "python:FILE.py:NAME",
            "A callable or a Stable-Baselines3 model that runs in Python. Also python:MODULE:NAME.",
            [.. PythonAgent.Options, AgentMask.Option]
        );

    public static bool Names(Spec spec) => spec.Name.StartsWith(PythonEnv.Prefix, StringComparison.Ordinal);

    public static ResolvedValueAgent<TState> Open<TState>(
        Spec spec,
        Env<TState, int> env,
        TextWriter? log,
        CancellationToken cancellationToken
    )
    {
        var mask = spec.GetBool(AgentMask.Option.Name);
        var agent = PythonAgent.Open(Own(spec.With(AgentMask.Option.Name, null)), env.ObservationSpace, env.ActionSpace, log);
        try
        {
            var notes = agent.Notes.ToList();
            return new(AgentMask.Apply(agent, env, mask, notes, cancellationToken), env)
            {
                Notes = notes,
                Process = agent,
                Signature = agent.Signature,
            };
        }
        catch
        {
            agent.Dispose();
            throw;
        }
    }

    public static ResolvedActor<TState> Open<TState>(Spec spec, Env<TState, FloatVector> env, TextWriter? log)
    {
        var actor = PythonAgent.OpenActor(Own(spec), env.ObservationSpace, env.ActionSpace, log);
        return new(actor, env) { Notes = actor.Notes, Signature = actor.Signature };
    }

    private static string Own(Spec spec) => spec.With("gamma", null).ToString();
}
