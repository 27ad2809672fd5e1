using OcspGym.Formats;

namespace OcspGym.Agents.Neural;

/// <summary>
/// What stood between a Stable-Baselines3 agent and its environment. Its zip holds none of it, so it is looked for nearby.
/// </summary>
internal static class TrainingWrappers
{
    /// <summary>Settles the scaling of states, and gives the statistics if there are any.</summary>
    public static VecNormalize? Apply(StableBaselinesSettings settings, bool isOnPolicy, ImportOptions options)
    {
        var zip = options.Spec.Name;
        var config = settings.Exist ? ZooConfig.Beside(zip) : null;
        if (config?.Wrappers is { } wrappers)
        {
            options.Wrappers = wrappers;
            options.Note($"'{config.Path}' says that it was trained under {wrappers}. The environment must be wrapped in the same way.");
        }

        if (AgentFiles.SettlesScaling(options.Spec))
        {
            return AgentFiles.Named(options.Spec, VecNormalize.Option) is { } named ? options.Normalize(named) : null;
        }

        if (!settings.Exist)
        {
            options.Note($"If it was trained under VecNormalize, name the statistics with normalize=PATH.");
            return null;
        }

        var wasWrapped = isOnPolicy ? settings.KeptRawState : null;
        var found = VecNormalize
            .Beside(zip)
            .FindAll(file => file.Name != StatisticsName.Other || settings.StateSize is not { } size || MayFit(file.Path, size));
        if (found.Count > 0)
        {
            return Choose(
                found,
                statistics => wasWrapped ?? Shows(config, statistics) ?? settings.SawStatesScaledBy(statistics.States),
                options
            );
        }

        var evidence =
            config?.NormalizesStates == true ? $"'{config.Path}' says so"
            : config is null && wasWrapped == true ? "its zip shows it"
            : null;
        Require.That(
            evidence is null,
            $"It was trained under VecNormalize ({evidence}), and would play badly without the statistics, which are not beside it. Put its vecnormalize.pkl there, or name that with normalize=PATH. If only rewards were normalised, give normalize=none."
        );
        if (config is null && settings.SawScaledState)
        {
            options.Guess(
                VecNormalize.Option,
                AgentFiles.None,
                [],
                $"The last state that it saw lies outside its space, as after VecNormalize, but no statistics are beside it. If it was trained so, it will play badly until you name them with normalize=PATH."
            );
        }

        return null;
    }

    private static bool MayFit(string path, int size) => NearbyStatistics.MayScale(path, size) || VecNormalize.Read(path).States is null;

    private static bool? Shows(ZooConfig? config, VecNormalize statistics) =>
        statistics.States is null && config?.NormalizesRewardsAlone == true ? true : config?.NormalizesStates;

    // A file that does not bear the zip's name may be that of another agent in the folder.
    private static VecNormalize? Choose(
        List<(string Path, StatisticsName Name)> found,
        Func<VecNormalize, bool?> wasUsed,
        ImportOptions options
    )
    {
        var zip = options.Spec.Name;
        var likely = found
            .Select(file => (file.Path, file.Name, Used: file.Name == StatisticsName.Own ? true : wasUsed(VecNormalize.Read(file.Path))))
            .Where(file => file.Used != false)
            .ToList();
        if (likely is [var only] && (only.Used == true || only.Name == StatisticsName.Usual || NearbyStatistics.AreTied(only.Path, zip)))
        {
            return options.Normalize(only.Path);
        }

        Require.That(
            likely.Count == 0,
            $"Statistics of VecNormalize lie beside it, and it does not show which are its own: {Messages.List(likely.Select(file => file.Path))}. Name them with normalize=PATH, or give normalize=none if it was trained on raw states."
        );
        var path = found[0].Path;
        options.Note($"'{path}' is left alone, since the agent was trained on raw states. If it is its own, give normalize={path}.");
        return null;
    }
}
