using OcspGym.Agents.Neural;
using OcspGym.Agents.Tabular;
using OcspGym.Formats;
using OcspGym.Models;
using OcspGym.Spaces;
using static System.FormattableString;

namespace OcspGym.Experiments;

/// <summary>Opens or trains the agent that <c>--agent</c> names.</summary>
internal static class AgentSource
{
    /// <summary>The discount where neither the user nor a model gives one.</summary>
    public const double StandardGamma = 0.99;

    public static (IValueAgent<TState> Agent, IReadOnlyList<OpenReading> Open) Load<TState>(
        Spec spec,
        Env<TState, int> env,
        IFileLoader? loader,
        Func<FiniteMdp?> believedModel,
        List<string> notes,
        IProgress<double>? progress,
        CancellationToken cancellationToken
    )
    {
        var mask = spec.GetBool(AgentMask.Option.Name);
        List<OpenReading> open = [];
        var agent = Catalog.Names(Catalog.TrainedAgents, spec, "agent")
            ? (IValueAgent<TState>)(object)Train(spec, env, believedModel, notes, progress, cancellationToken)
            : Open(spec.With("gamma", null).With(AgentMask.Option.Name, null), env, loader, notes, open);
        agent.CheckFits(env);
        open.AddRange(AgentFiles.OpenReadings(agent));
        notes.AddRange([.. open.Select(reading => reading.Note).Except(notes)]);
        if (AgentFiles.InputNote(agent, env.ObservationSpace) is { } note)
        {
            notes.Add(note);
        }

        return (AgentMask.Apply(agent, env, mask, notes, cancellationToken), open);
    }

    public static string Why(Env env) => env.NoModelReason is { } reason ? $": {reason.TrimEnd('.')}" : "";

    public static string WhatItIs(FileIdentity file) =>
        file.Kind switch
        {
            FileKind.Table => "It holds a table of values, which would be an agent.",
            FileKind.Network => "It holds a network, which would be an agent.",
            FileKind.Model => "It holds a model, which would be an environment or a belief.",
            FileKind.TransitionLog =>
                "It is a log of transitions, for 'ocsp estimate --log', or from which 'ocsp train predictor --log' learns a belief.",
            FileKind.Onnx => "It is an ONNX model, which OnnxNetwork opens as an agent.",
            FileKind.MLNetModel =>
                "It is an ML.NET model. Loading one can run code that it names, so load it in your own program and wrap it with RegressionAgent.",
            _ => $"It is an '{file.Format}' file.",
        };

    private static QTable Train<TState>(
        Spec spec,
        Env<TState, int> env,
        Func<FiniteMdp?> believedModel,
        List<string> notes,
        IProgress<double>? progress,
        CancellationToken cancellationToken
    )
    {
        var finite =
            env as Env<int, int>
            ?? throw Require.Error(
                $"The agent '{spec.Name}' needs numbered states, but the environment has {env.ObservationSpace}. Give a trained agent's file; 'ocsp train dqn' makes one."
            );
        if (spec.Name == "optimal")
        {
            var model = (env is NoEnv<int, int> ? null : env.Model) ?? StandIn(env, believedModel(), notes);
            var discount = spec.GetDouble("gamma") ?? model.DefaultGamma;
            notes.Add(Invariant($"The agent is optimal at gamma {discount}."));
            return ValueIteration.Solve(model, discount, cancellationToken);
        }

        var gamma = spec.GetDouble("gamma") ?? env.Model?.DefaultGamma ?? StandardGamma;
        var options = new QLearningOptions { Gamma = gamma };
        options = options with { Steps = spec.GetInt("steps") ?? options.Steps, Seed = spec.GetInt("seed") ?? options.Seed };
        notes.Add(Invariant($"The agent is Q-learned for {options.Steps:N0} steps at gamma {gamma}."));
        return QLearning.Train(finite, options, progress, cancellationToken);
    }

    /// <summary>The model given as the belief, for an environment that has none.</summary>
    private static FiniteMdp StandIn(Env env, FiniteMdp? model, List<string> notes)
    {
        Require.That(
            model is not null,
            $"The agent 'optimal' needs a model, and the environment has none{Why(env)}. Give a model file as the belief, or use the agent q-learning, or a trained agent's file."
        );
        var outcomes = Enumerable
            .Range(0, model.StateCount * model.ActionCount)
            .SelectMany(row => model.Transitions(row / model.ActionCount, row % model.ActionCount).ToArray());
        Require.That(
            outcomes.Any(outcome => outcome.Reward != 0),
            $"The agent 'optimal' cannot be solved on the belief's model, which has no rewards. Add them to its file, or use the agent q-learning."
        );
        notes.Add(
            "The environment has no model, so the agent is solved on the belief's. It is optimal only as far as that model is right."
        );
        return model;
    }

    private static IValueAgent<TState> Open<TState>(
        Spec spec,
        Env<TState, int> env,
        IFileLoader? loader,
        List<string> notes,
        List<OpenReading> open
    )
    {
        var file = AgentFiles.Identify(spec);
        return file.Kind switch
        {
            FileKind.Table => OpenTable(spec, env, notes, open),
            FileKind.Model or FileKind.TransitionLog when spec.GetString("key") is not null => OpenTable(spec, env, notes, open),
            FileKind.Network => OpenNetwork(spec, env, notes),
            _ => loader?.LoadAgent(spec, file, env, notes)
                ?? throw Require.Error($"'{spec.Name}' is not an agent that can be opened here. {WhatItIs(file)}"),
        };
    }

    private static IValueAgent<TState> OpenTable<TState>(Spec spec, Env<TState, int> env, List<string> notes, List<OpenReading> open)
    {
        var table = TabularAgent.Load(spec, env);
        notes.AddRange(table.Notes);
        open.AddRange(table.OpenReadings);
        return table.Agent;
    }

    private static IValueAgent<TState> OpenNetwork<TState>(Spec spec, Env<TState, int> env, List<string> notes)
    {
        var network = DenseNetwork.Load(spec);
        Require.That(
            !network.Metadata.ContainsKey(MetadataKeys.MaxAge),
            $"'{spec.Name}' was trained both to act and to probe. Give it as the policy, with an ordinary agent to define outages."
        );
        notes.AddRange(network.Notes);
        var agent = network.AsAgent(env);
        return
            env.ObservationSpace is Discrete states && TakesNumber(network, states) && new Discrete(states.Count) is Space<TState> numbers
            ? network.AsAgent(numbers)
            : agent;
    }

    // Release 0.1.0's 'train dqn' gave a state's number one-hot. On MultiDiscrete([2, 2]) its parts make as many inputs.
    private static bool TakesNumber(DenseNetwork network, Discrete states) =>
        states.Parts.Count > 1
        && network.InputSize == states.Count
        && network.Metadata.GetValueOrDefault("algorithm") == "dqn"
        && network.Metadata.ContainsKey("env")
        && !network.Metadata.ContainsKey(MetadataKeys.Input);
}
