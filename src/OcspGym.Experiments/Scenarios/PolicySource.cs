using System.Collections.Concurrent;
using System.Globalization;
using OcspGym.Agents.AugmentAndTrain;
using OcspGym.Agents.Neural;
using OcspGym.Formats;
using OcspGym.Planning;
using OcspGym.Probing;
using OcspGym.Spaces;

namespace OcspGym.Experiments;

/// <summary>What policies' names share, whatever the state type.</summary>
internal static class PolicySource
{
    /// <summary>The option that sets how much a policy probes, and its value when not given.</summary>
    public static (string Key, double Default)? Dial(Spec spec, OcspOptions options) =>
        spec.Name switch
        {
            "ocsp" or "planned" => ("alpha", options.Alpha),
            "augment" when spec.GetString("price") is not null => ("price", 0),
            "augment" or "random" => ("rate", 0.5),
            "periodic" => ("every", 4),
            "atm" => ("cost", options.Tolerance),
            _ => null,
        };

    public static string Text(double value) => value.ToString(CultureInfo.InvariantCulture);
}

/// <summary>A policy's name, setting and making.</summary>
internal sealed record Recipe<TState>(string Policy, string Setting, Preparation<TState> Prepare, string? Digest = null);

/// <summary>Makes the policy that <c>--policy</c> names. Options are checked at once; training and planning wait until they are needed.</summary>
internal sealed class PolicySource<TState>(Scenario<TState> scenario)
{
    private ConcurrentDictionary<(PlanningOptions, double Rho), Lazy<PlanLadder>>? _ladders;

    private IValueAgent<TState> Agent => scenario.Agent;

    private double Tolerance => scenario.Options.Tolerance;

    public Recipe<TState> Resolve(Spec spec)
    {
        if (!Catalog.Names(Catalog.Policies, spec, "policy"))
        {
            return new(Path.GetFileName(spec.Name), "", Ready(Saved(spec)), Digests.OfFile(spec.Name));
        }

        if (PolicySource.Dial(spec, scenario.Options) is not var (key, fallback))
        {
            return new(
                spec.Name,
                "",
                Ready(() => Agent.WithRandomProbing(scenario.Belief.Create(), spec.Name == "always" ? 1 : 0, Tolerance))
            );
        }

        var dial = (key == "every" ? spec.GetInt(key) : spec.GetDouble(key)) ?? fallback;
        var (least, most) = (key == "every" ? 1 : 0, key == "rate" ? 1 : double.PositiveInfinity);
        Require.That(
            dial >= least && dial <= most,
            $"The option '{key}' of '{spec.Name}' must be {(most == 1 ? "between 0 and 1" : $"{least} or more")}, but is {dial}."
        );
        return new(
            spec.With(key, null).ToString(),
            $"{key}={PolicySource.Text(dial)}",
            spec.Name switch
            {
                "ocsp" => Ocsp(Conformal(spec)),
                "planned" => Planned(Conformal(spec), Planning(spec)),
                "augment" => Augment(spec, key == "rate" ? dial : spec.GetDouble("rate")),
                "random" => Ready(() => Agent.WithRandomProbing(scenario.Belief.Create(), dial, Tolerance)),
                "periodic" => Ready(() => Agent.WithPeriodicProbing(scenario.Belief.Create(), (int)dial, Tolerance)),
                _ => Ready(() => Agent.WithActThenMeasure(scenario.Belief.Create(), dial, Tolerance)),
            }
        );
    }

    private static Preparation<TState> Ready(Func<ProbingPolicy<TState>> create) => (_, _) => create;

    private Preparation<TState> Ocsp(OcspOptions options) => Ready(() => Agent.WithOcsp(scenario.Belief.Create(), options));

    private OcspOptions Conformal(Spec spec)
    {
        var options = scenario.Options;
        ProbeScore[] scores = [ProbeScore.Outage, ProbeScore.Regret, ProbeScore.Age];
        var (score, eta) = (spec.GetString("score"), spec.GetString("eta"));
        return (
            options with
            {
                Alpha = spec.GetDouble("alpha") ?? options.Alpha,
                Rho = spec.GetDouble("rho") ?? options.Rho,
                Mu = spec.GetDouble("mu") ?? options.Mu,
                DecayingEta = eta is null ? options.DecayingEta : eta == "decay",
                Eta = eta is null or "decay" ? options.Eta : spec.GetDouble("eta")!.Value,
                Score = score is null
                    ? options.Score
                    : Array.Find(scores, known => known.Name == score)
                        ?? throw Require.Error($"There is no score '{score}'. {Spelling.Hint(score, scores.Select(known => known.Name))}"),
            }
        ).Validate();
    }

    private PlanningOptions Planning(Spec spec) =>
        new PlanningOptions
        {
            Gamma = spec.GetDouble("gamma") ?? scenario.PlanningGamma(),
            MaxAge = spec.GetInt("max_age"),
            Beam = spec.GetInt("beam"),
        }.Validate();

    private Preparation<TState> Planned(OcspOptions options, PlanningOptions planning)
    {
        var model = scenario.Belief.Model
            ?? throw Require.Error(
                $"The policy 'planned' needs a fixed finite model to plan on, but the belief is '{scenario.Belief.Name}'. Give a model as the belief, or use the policy 'ocsp'."
            );
        var ladders = LazyInitializer.EnsureInitialized(ref _ladders, () => []);
        options = options with { Score = ProbeScore.Outage };
        return (progress, cancellationToken) =>
        {
            var agent = (IValueAgent<int>)Agent;
            var ladder = ladders
                .GetOrAdd((planning, options.Rho), _ =>
                    new(() => PlanLadder.Solve(agent, model, options, planning, progress, cancellationToken))
                )
                .Value;
            return () => (ProbingPolicy<TState>)(object)agent.WithPlannedOcsp(ladder, options);
        };
    }

    private Preparation<TState> Augment(Spec spec, double? rate)
    {
        Require.That(
            typeof(TState) == typeof(int),
            $"The policy 'augment' needs numbered states. On continuous ones, train it with 'ocsp train augment --price' and give the file as the policy."
        );
        var options = new AugmentOptions
        {
            Rate = rate,
            Price = spec.GetDouble("price"),
            Planning = Planning(spec),
            ModelFree = spec.GetBool("model_free") ?? false,
        };
        options = (
            options with
            {
                QLearning = options.QLearning with { Steps = spec.GetInt("steps") ?? options.QLearning.Steps },
            }
        ).Validate();
        return (progress, cancellationToken) =>
        {
            using var env = scenario.CreateEnv();
            return Following(AugmentedPolicy.Train((Env<int, int>)(object)env, options, progress, cancellationToken));
        };
    }

    private Func<ProbingPolicy<TState>> Following(AugmentedPolicy policy)
    {
        new Shape("policy", policy.StateCount, policy.ActionCount).RequireSame(Shape.Of(scenario.Sample));
        var agent =
            Agent as IValueAgent<int>
            ?? throw Require.Error($"The policy is for numbered states, but the environment has {scenario.Sample.ObservationSpace}.");
        return () =>
            (ProbingPolicy<TState>)
                (object)agent.WithAugmentedPolicy((Beliefs.Predictor<int>)(object)scenario.Belief.Create(), policy, Tolerance);
    }

    private Func<ProbingPolicy<TState>> Saved(Spec spec)
    {
        var file = FileIdentity.Of(spec.Allow().Name);
        if (file.Format == AugmentedPolicy.Format)
        {
            return Following(AugmentedPolicy.Load(spec.Name));
        }

        var network = file.Kind == FileKind.Network ? DenseNetwork.Load(spec) : null;
        var maxAge = 0;
        Require.That(
            network is not null
                && int.TryParse(network.Metadata.GetValueOrDefault(MetadataKeys.MaxAge), CultureInfo.InvariantCulture, out maxAge),
            $"'{spec.Name}' is not a policy from 'ocsp train augment'. {AgentSource.WhatItIs(file)}"
        );
        var trained = network.AsAgent(new AgedSpace<TState>(scenario.Sample.ObservationSpace, maxAge));
        return () => Agent.WithAugmentedPolicy(scenario.Belief.Create(), trained, maxAge, Tolerance);
    }
}
