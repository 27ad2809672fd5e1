using OcspGym.Beliefs;
using OcspGym.Formats;
using OcspGym.Models;
using OcspGym.Spaces;

namespace OcspGym.Experiments;

/// <summary>A maker of predictors, and the fixed model behind them if there is one to plan on.</summary>
internal sealed record PredictorSource<TState>(string Name, Func<Predictor<TState>> Create, FiniteMdp? Model = null);

/// <summary>Opens the predictor that <c>--belief</c> names.</summary>
internal static class PredictorSource
{
    public static PredictorSource<TState> Default<TState>(Env<TState, int> env)
    {
        Require.That(
            env.ObservationSpace is Discrete || env.Simulator is not null,
            $"The environment has no model or simulator to predict with. Learn a predictor with 'ocsp train predictor' and give its file as the belief, or use the belief 'last'."
        );
        return env.Model is { } model
            ? OfModel<TState>("model", model)
            : new(env.ObservationSpace is Discrete ? "learned" : "particles", env.Predictor);
    }

    public static PredictorSource<TState> OfModel<TState>(string name, FiniteMdp model) =>
        new(name, () => (Predictor<TState>)(object)Predictors.FromModel(model), model);

    public static PredictorSource<TState> Own<TState>(Func<Predictor<TState>> create) =>
        create() is var first && first is ModelPredictor { Model: var model }
            ? new("a given model", create, model)
            : new(ScenarioSettings.NameOf(first.GetType()), create);

    public static PredictorSource<TState> Open<TState>(Spec spec, EnvSource source, Env<TState, int> env, IFileLoader? loader)
    {
        var predictor =
            !Catalog.Names(Catalog.Predictors, spec, "belief", checkOptions: spec.Name is "learned" or "last")
                ? OpenFile(spec, source, env, loader)
            : spec.Name == "last" ? new("last", Predictors.LastState<TState>)
            : spec.Name == "learned" ? Learned(spec, source, env)
            : OfEnv(spec, source, env);
        predictor.Create().Shape.RequireSame(Shape.Of(env));
        return predictor;
    }

    private static PredictorSource<TState> OfEnv<TState>(Spec spec, EnvSource source, Env<TState, int> env)
    {
        var changes = spec.With("count", null).Options;
        var misspelt = changes.Keys.FirstOrDefault(key => Spelling.Nearest(key, ["count"]) is not null);
        Require.That(misspelt is null, $"'{spec.Name}' has no option '{misspelt}'. Did you mean 'count'?");
        using var other = changes.Count == 0 ? null : source.With(changes).Create().ToStandardForm();
        var believed =
            (other ?? env) as Env<TState, int> ?? throw Require.Error($"With the options of '{spec}' the environment has other states.");
        if (spec.Name == "model" && believed.Model is { } model)
        {
            Require.That(
                spec.GetString("count") is null,
                $"The belief 'model' is exact here, and has no count. Use particles:count= for particles."
            );
            return OfModel<TState>(spec.ToString(), model);
        }

        return Particles(
            spec,
            believed.Simulator
                ?? throw Require.Error(
                    $"The belief '{spec.Name}' needs a model or a simulator, and the environment has none{AgentSource.Why(believed)}. Use the belief 'learned' on numbered states, or a file from 'ocsp train predictor'."
                )
        );
    }

    private static PredictorSource<TState> Learned<TState>(Spec spec, EnvSource source, Env<TState, int> env)
    {
        var states =
            env.ObservationSpace as Discrete
            ?? throw Require.Error(
                $"The belief 'learned' counts numbered states, but the environment has {env.ObservationSpace}. Use 'ocsp train predictor'."
            );
        var actions = ((Discrete)env.ActionSpace).Count;
        var options = new LearningOptions
        {
            Prior = spec.GetString("prior") switch
            {
                null or "none" => null,
                "model" => env.Model
                    ?? throw Require.Error($"prior=model needs a model, and the environment has none{AgentSource.Why(env)}."),
                var path => LoadModel(Spec.Parse(path), source, env),
            },
        };
        options = options with
        {
            PriorWeight = spec.GetDouble("weight") ?? options.PriorWeight,
            Forgetting = spec.GetDouble("forgetting") ?? options.Forgetting,
        };
        return new(spec.ToString(), () => (Predictor<TState>)(object)Predictors.Learned(states.Count, actions, options));
    }

    private static PredictorSource<TState> OpenFile<TState>(Spec spec, EnvSource source, Env<TState, int> env, IFileLoader? loader)
    {
        var file = FileIdentity.Of(spec.Name);
        if (env.ObservationSpace is Discrete && file.Kind is FileKind.Model or FileKind.TransitionLog or FileKind.Table)
        {
            return OfModel<TState>(
                spec.ToString(),
                file.Kind == FileKind.TransitionLog ? TransitionLog.Load(spec, env).ToModel() : LoadModel(spec, source, env)
            );
        }

        return Particles(
            spec.Allow("count"),
            loader?.LoadSimulator(spec.With("count", null), file, env)
                ?? throw Require.Error(
                    $"'{spec.Name}' is not a predictor for states of {env.ObservationSpace}. {AgentSource.WhatItIs(file)}"
                )
        );
    }

    // States that end the environment's episodes end them whatever is believed about the dynamics.
    private static FiniteMdp LoadModel(Spec spec, EnvSource source, Env env) =>
        ModelFile.LoadDynamics(
            source.IsModelFile && spec.GetString("terminal") is null ? spec.With("terminal", source.Spec.GetString("terminal")) : spec,
            env
        );

    private static PredictorSource<TState> Particles<TState>(Spec spec, ISimulator<TState> simulator)
    {
        var count = spec.GetInt("count") ?? Predictors.DefaultParticles;
        return new(spec.ToString(), () => Predictors.Particles(simulator, count));
    }
}
