using OcspGym.Formats;

namespace OcspGym.Agents.Neural;

/// <summary>Finds the Q network in whatever torch.save was given, and reads what lies beside it.</summary>
internal static class Checkpoint
{
    private static readonly string[] ActivationKeys =
    [
        "activation",
        "activationfn",
        "activationfunction",
        "hiddenactivation",
        "nonlinearity",
        "actfn",
    ];

    public static DenseNetwork Import(object? data, DataMap? metadata, ImportOptions options)
    {
        Require.That(FormatVersion.NameOf(data) is null, $"It is an {Messages.Quote(FormatVersion.NameOf(data)!)} file, not a network.");
        var found = DataSearch.Find(data, (_, value) => DataSearch.IsStateDict(value) || DataSearch.IsModule(value));
        Require.That(
            found.Count > 0,
            $"It holds {Data.Describe(data)}, and no state_dict of linear layers. Save one with torch.save(model.state_dict(), path)."
        );
        var key = options.Spec.GetString("key");
        var (path, network) =
            key is null ? Choose(found)
            : found.Find(entry => entry.Path == key) is { Value: not null } named ? named
            : found is [var only] ? only
            : throw Require.Error($"It has no network under key={key}. {Spelling.Hint(key, found.Take(40).Select(entry => entry.Path))}");
        if (LayerNames.IsActor(path) && options.List("layers") is null)
        {
            throw NetworkInput.Policy($"it is saved as {Messages.Quote(path)}", ImportOptions.NotAPolicy);
        }

        Require.That(
            network is DataMap,
            $"It holds a whole model, saved with torch.save(model): {Data.Describe(network)}. What it computes is Python code, which is never run. Save the weights with torch.save(model.state_dict(), path). Or: {ImportOptions.Export}"
        );
        if (path.Length > 0)
        {
            options.Note(
                $"The network is taken from {Messages.Quote(path)}{(found.Count > 1 ? $", of {Messages.List(found.Select(entry => entry.Path))} (option key=)" : "")}."
            );
        }

        options.Note($"Its outputs are taken as action values. Weights alone cannot tell those from a policy's logits.");
        CheckScaling(data, options);
        options.RecordedActivation = DataSearch
            .Find(metadata ?? data, (name, value) => value is string or Opaque && ActivationKeys.Contains(DataSearch.LastName(name)))
            .Select(entry => entry.Value as string ?? ((Opaque)entry.Value).TypeName)
            .FirstOrDefault();
        return NetworkAssembly.Build(new StateDict((DataMap)network, key == path ? null : key, options), options);
    }

    private static (string Path, object Value) Choose(List<(string Path, object Value)> found)
    {
        if (found.Find(entry => LayerNames.IsActor(entry.Path)) is { Value: not null } actor)
        {
            return actor;
        }

        var online = found.FindAll(entry => !LayerNames.IsTarget(entry.Path)) is { Count: > 0 } some ? some : found;
        online = online.FindAll(entry => entry.Value is DataMap) is { Count: > 0 } weights ? weights : online;
        if (
            online.Exists(entry => LayerNames.Has(entry.Path, "policy"))
            && online.Exists(entry => LayerNames.Has(entry.Path, "value", "critic", "vf", "baseline"))
        )
        {
            throw NetworkInput.Policy($"it holds {Messages.List(online.Select(entry => entry.Path))}");
        }

        Require.That(
            online.Count == 1,
            $"It holds several networks: {Messages.List(online.Select(entry => entry.Path))}. Choose one with key=NAME."
        );
        return online[0];
    }

    // Statistics of the observations mean that the network never saw raw states.
    private static void CheckScaling(object? data, ImportOptions options)
    {
        static bool IsStatistics(string path) =>
            LayerNames.Has(path, "normalizer", "normaliser", "scaler")
                ? !LayerNames.Has(path, "reward", "return", "ret", "grad", "amp")
                : LayerNames.Has(path, "obs", "observation", "state", "input")
                    && LayerNames.Has(path, "mean", "std", "var", "rms", "norm", "scale")
                    && !LayerNames.Has(path, "dict", "optimizer", "optim");
        var statistics = DataSearch
            .Find(data, (path, value) =>
                DataSearch.IsStateDict(value) || (IsStatistics(path) && value is NdArray or Opaque or double[] or IReadOnlyList<object?>)
            )
            .Find(entry => !DataSearch.IsStateDict(entry.Value) && !options.Ignores(entry.Path));
        Require.That(
            statistics.Value is null || options.List("mean") is not null || options.List("std") is not null,
            $"Beside the network it holds {Messages.Quote(statistics.Path)}, so its inputs seem to have been normalised. Give mean=A+B+... and std=A+B+..., or ignore={statistics.Path} if they were not."
        );
    }
}
