using OcspGym.Models;

namespace OcspGym.Experiments;

/// <summary>The second stage: opens or trains what <c>--agent</c> names.</summary>
internal static class AgentStage
{
    /// <param name="spec">The agent as written.</param>
    /// <param name="env">An instance of the environment, which training steps.</param>
    /// <param name="options">The loader and the log.</param>
    /// <param name="believedModel">Gives the model to solve where the environment has none, or null.</param>
    /// <param name="progress">Told the share of the training that is done.</param>
    /// <param name="cancellationToken">Stops the training.</param>
    public static ResolvedValueAgent<TState> Open<TState>(
        Spec spec,
        Env<TState, int> env,
        ScenarioOptions options,
        Func<FiniteMdp?>? believedModel = null,
        IProgress<double>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        if (PythonSource.Names(spec))
        {
            return PythonSource.Open(spec, env, options.Log, cancellationToken);
        }

        var notes = new List<string>();
        var (agent, open) = AgentSource.Load(spec, env, options.Loader, believedModel ?? (() => null), notes, progress, cancellationToken);
        return new(agent, env) { Notes = notes, OpenReadings = open };
    }

    public static ResolvedActor<TState> Open<TState>(Spec spec, Env<TState, FloatVector> env, ScenarioOptions options)
    {
        if (PythonSource.Names(spec))
        {
            return PythonSource.Open(spec, env, options.Log);
        }

        var notes = new List<string>();
        var actor = ActorSource.Load(spec, env, options.Loader, notes);
        return new(actor, env) { Notes = notes, OpenReadings = Formats.AgentFiles.OpenReadings(actor) };
    }
}
