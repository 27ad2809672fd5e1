using OcspGym.Agents.Neural;
using OcspGym.Formats;

namespace OcspGym.Experiments;

/// <summary>Opens the actor that <c>--agent</c> names, where actions are continuous.</summary>
internal static class ActorSource
{
    private const string Discretize =
        "Or number a grid of actions with DiscretizeAction (the environment's option discretize_action=BINS), and train for those with 'ocsp train dqn'.";

    public static IActor<TState> Load<TState>(Spec spec, Env<TState, FloatVector> env, IFileLoader? loader, List<string> notes)
    {
        Require.That(
            !Catalog.Names(Catalog.TrainedAgents, spec, "agent"),
            $"The agent '{spec.Name}' needs numbered actions, but the environment has {env.ActionSpace}. Give an actor's file, such as a SAC zip. {Discretize}"
        );
        spec = spec.With("gamma", null);
        var file = AgentFiles.Identify(spec);
        if (file.Kind == FileKind.Network)
        {
            var actor = DenseActor.Load(spec);
            notes.AddRange(actor.Notes);
            return actor.AsActor(env);
        }

        Require.That(
            file.Kind != FileKind.Table,
            $"'{spec.Name}' holds a table, which needs numbered actions, but the environment has {env.ActionSpace}. Give an actor's file. {Discretize}"
        );
        return loader?.LoadActor(spec, file, env, notes)
            ?? throw Require.Error($"'{spec.Name}' is not an actor that can be opened here. {AgentSource.WhatItIs(file)}");
    }
}
