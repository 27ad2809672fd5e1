using System.CommandLine;
using OcspGym.Agents.AugmentAndTrain;
using OcspGym.Agents.Neural;
using OcspGym.Agents.Torch;
using OcspGym.Experiments;
using static OcspGym.Cli.Call;
using static OcspGym.Cli.TrainCommand;

namespace OcspGym.Cli;

internal static class TrainAugment
{
    private static readonly Option<string> Rate = Flag("--rate", "X", "The share of steps to probe. [default, with no price: 0.5]");
    private static readonly Option<string> Price = Flag("--price", "X", "What a probe costs, in units of reward.");
    private static readonly Option<string> MaxAge = Flag(
        "--max-age",
        "N",
        "The most steps from one probe to the next. [default: on a model as many as help; else 8, or as the rate needs]"
    );
    private static readonly Option<string> Beam = Flag(
        "--beam",
        "N",
        "The most action sequences kept at each length. [default: by the model's size]"
    );
    private static readonly Option<bool> ModelFree = new("--model-free") { Description = "Use Q-learning even where there is a model." };

    public static Command Create() =>
        Define(
            "augment",
            "Train the augment-and-train baseline: by policy iteration, by Q-learning, or on continuous states by a DQN.",
            Run,
            [Flags.Env, Out, Rate, Price, MaxAge, Beam, ModelFree, .. TrainDqn.Options]
        );

    /// <summary>What trains the policy <c>augment</c> on vector states, with the defaults of this command.</summary>
    public static Func<IProgress<double>?, CancellationToken, AugmentedNetwork> Trainer(
        PolicyContext<FloatVector, int> context,
        string environment,
        Action<string> note
    )
    {
        LibTorch.Require("The policy 'augment' on vector states");
        var spec = context.Spec;
        var dqn = DqnOptions.For(environment, aged: true);
        var options = new AugmentedDqnOptions
        {
            Rate = spec.GetString("price") is null ? context.Setting : spec.GetDouble("rate"),
            Price = spec.GetDouble("price"),
            MaxAge = spec.GetInt("max_age"),
            Dqn = dqn with
            {
                Gamma = spec.GetDouble("gamma") ?? dqn.Gamma,
                Steps = spec.GetInt("steps") ?? dqn.Steps,
                Seed = spec.GetInt("seed") ?? dqn.Seed,
            },
        };
        options.Validate();
        return (progress, cancellationToken) =>
        {
            using var env = context.Scenario.CreateEnv();
            var result = AugmentedDqn.Train(env, options, new Share(progress, options.Dqn.Steps), cancellationToken);
            if (result.Warning is { } warning)
            {
                note($"The training of '{spec}' fell short. {warning}");
            }

            return result.Policy;
        };
    }

    private static int Run(Call call)
    {
        using var env = WithNumberedActions(call.OpenEnv());
        return env is Env<int, int> finite ? Plan(call, finite) : Learn(call, (Env<FloatVector, int>)env);
    }

    private static double? RateOf(Call call) => call.Number(Rate) ?? (call.Text(Price) is null ? 0.5 : null);

    private static int Learn(Call call, Env<FloatVector, int> env)
    {
        if (call.Text(Beam) is not null)
        {
            throw new InvalidInputException("--beam is for plans on numbered states, and this environment's are continuous. Leave it out.");
        }

        var options = new AugmentedDqnOptions
        {
            Rate = RateOf(call),
            Price = call.Number(Price),
            MaxAge = call.Int(MaxAge),
        };
        return TrainDqn.Train(call, aged: true, (dqn, progress) =>
        {
            if (options is { Price: { } price, Rate: null } && dqn.Checkpoint is { } path && AugmentedDqn.IsOfAgeWrapper(path))
            {
                var aged = new Wrappers.AgeWrapper<FloatVector>(env.WithProbing(price), options.MaxAge ?? 8);
                return new(Dqn.Train(aged, dqn, progress, Stopping), [], ", net of its probes");
            }

            var result = AugmentedDqn.Train(env, options with { Dqn = dqn }, progress, Stopping);
            return new(
                result.Training,
                new()
                {
                    ["price"] = result.Price,
                    ["rate"] = options.Rate,
                    ["probingRate"] = result.ProbingRate,
                },
                $"{(options.Rate is null ? ", net of its probes," : "")} at a probing rate of {result.ProbingRate:F3}{result.Warning?.Insert(0, ". ").TrimEnd('.')}. Run it with --policy"
            );
        });
    }

    private static int Plan(Call call, Env<int, int> env)
    {
        if (
            TrainDqn
                .Options.Except([Gamma, Steps, Seed, LearningRate])
                .OfType<Option<string>>()
                .FirstOrDefault(option => call.Text(option) is not null) is
            { } unused
        )
        {
            throw new InvalidInputException(
                $"{unused.Name} is for the DQN that is trained on continuous states, and this environment's are numbered. Leave it out."
            );
        }

        var path = call.Output(Out)!;
        var options = new AugmentOptions
        {
            Price = call.Number(Price),
            Rate = RateOf(call),
            ModelFree = call.Has(ModelFree),
            Planning = new()
            {
                Gamma = call.Number(Gamma),
                MaxAge = call.Int(MaxAge),
                Beam = call.Int(Beam),
            },
        };
        options = options with
        {
            QLearning = options.QLearning with
            {
                Steps = call.Long(Steps) ?? options.QLearning.Steps,
                Seed = call.Long(Seed) ?? 0,
                LearningRate = call.Number(LearningRate),
            },
        };
        var policy = Work.Run("Augment-and-train", work => AugmentedPolicy.Train(env, options, work, Stopping), Shortcuts.Planning);
        policy.Save(path);
        var method =
            options.ModelFree || env.Model is null ? "Q-learning"
            : policy.IsExact ? "exact policy iteration"
            : "policy iteration with a beam";
        return call.Saved(
            path,
            new()
            {
                ["price"] = policy.Price,
                ["rate"] = options.Rate,
                ["mixing"] = policy.Mixing,
                ["exact"] = policy.IsExact,
            },
            $"plans for {policy.StateCount} states by {method}, at a price of {policy.Price:G4}{(options.Rate is { } rate ? $" for a rate of {rate}" : "")}. Run it with --policy."
        );
    }

    private sealed class Share(IProgress<double>? progress, long steps) : IProgress<DqnProgress>
    {
        public void Report(DqnProgress value) => progress?.Report((double)value.Steps / steps);
    }
}
