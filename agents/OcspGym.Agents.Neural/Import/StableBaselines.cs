using OcspGym.Formats;

namespace OcspGym.Agents.Neural;

/// <summary>Reads a Stable-Baselines3 zip: the weights from policy.pth, and the settings from the readable half of "data".</summary>
internal static class StableBaselines
{
    public static DenseNetwork Import(InputFile file, ImportOptions options)
    {
        var weights = file.Archive.Find("policy.pth")!;
        var settings = file.Archive.Contains(weights[..^"policy.pth".Length] + "data")
            ? Json.Read(file.Archive.ReadBytes(weights[..^"policy.pth".Length] + "data")) as DataMap
            : null;
        var policy = settings?["policy_kwargs"] as DataMap;
        var tensors = file.Member(weights).ReadData() as DataMap ?? throw Messages.Damaged($"its policy.pth is not a state_dict");
        var quantile = tensors.Names.Any(name => name.StartsWith("quantile_net.", StringComparison.Ordinal));
        if (!quantile && !tensors.Names.Any(name => name.StartsWith("q_net.", StringComparison.Ordinal)))
        {
            var module = (settings?["policy_class"] as DataMap)?["__module__"] as string;
            throw NetworkInput.Policy(
                $"Stable-Baselines3's PPO, A2C, SAC, TD3 or the like{(module is null ? "" : $", from {Messages.Quote(module)}")}"
            );
        }

        var extractor = policy?["features_extractor_class"] as string;
        Require.That(
            !tensors.Names.Any(name => name.Contains(".features_extractor.", StringComparison.Ordinal))
                && (extractor is null || extractor.Contains(".FlattenExtractor", StringComparison.Ordinal)),
            $"It has a convolutional or custom features extractor, whose computation the file does not record. {ImportOptions.Export} In Stable-Baselines3 that model is agent.policy.q_net."
        );
        Require.That(
            !TypeOf(settings, "observation_space").Contains(".Dict", StringComparison.Ordinal),
            $"Its observations are a dictionary (MultiInputPolicy), whose order of parts is not imported. Export a module that takes them flattened: {ImportOptions.Export}"
        );

        // MlpPolicy divides an image by 255 too.
        Require.That(
            !(
                settings?["observation_space"] is DataMap space
                && space["dtype"] is "uint8"
                && Data.Items(space["_shape"] ?? space["shape"])?.Count == 3
                && policy?["normalize_images"] is not false
            ),
            $"Its observations are images, which Stable-Baselines3 scales and transposes. {ImportOptions.Export}"
        );

        var custom =
            (settings?["policy_class"] as DataMap)?["__module__"] is string source
            && source is not ("stable_baselines3.dqn.policies" or "sb3_contrib.qrdqn.policies");
        options.RecordedActivation = policy?["activation_fn"] as string ?? (settings is null || custom ? null : "ReLU");
        if (quantile)
        {
            options.Quantiles = Data.Integer(settings?["n_quantiles"] ?? policy?["n_quantiles"]) ?? 200;
        }

        options.Note(
            $"It is a Stable-Baselines3 {(quantile ? Messages.Invariant($"QR-DQN; an action's value is the mean of its {options.Quantiles} quantiles") : "DQN")}{(custom ? ", with a policy class of its own" : "")}."
        );
        NoteVecNormalize(options);
        return NetworkAssembly.Build(
            new StateDict(tensors, options.Spec.GetString("key") ?? (quantile ? "quantile_net" : "q_net"), options),
            options
        );
    }

    private static string TypeOf(DataMap? settings, string name) => (settings?[name] as DataMap)?[":type:"] as string ?? "";

    // The zip does not say whether VecNormalize was used, but its statistics are usually saved nearby.
    private static void NoteVecNormalize(ImportOptions options)
    {
        var folder = Path.GetDirectoryName(Path.GetFullPath(options.Spec.Name))!;
        string[] usual =
        [
            "vecnormalize.pkl",
            "vec_normalize.pkl",
            Path.Combine(Path.GetFileNameWithoutExtension(options.Spec.Name), "vecnormalize.pkl"),
        ];
        if (options.List("std") is null && Array.Find(usual, name => File.Exists(Path.Combine(folder, name))) is { } found)
        {
            options.Note(
                $"'{found}' lies beside it and is not applied. If the agent was trained under VecNormalize, give obs_rms.mean as mean= and the root of obs_rms.var as std=."
            );
        }
    }
}
