using System.Globalization;
using System.Reflection;

namespace OcspGym.Experiments;

/// <summary>Arms × seeds, all on the same environment seeds. With a folder it keeps each finished run, and carries on after any interruption.</summary>
public sealed class Experiment
{
    private const int EpisodeFrames = 24;

    /// <summary>Defines an experiment. Nothing runs yet.</summary>
    public Experiment(IEnumerable<Arm> arms, RunOptions? options = null)
    {
        (Arms, Options) = ([.. arms], (options ?? new()).Validate());
        Require.That(Arms.Count > 0, $"An experiment needs at least one policy.");
        var twice = Arms.CountBy(arm => arm.Label).FirstOrDefault(label => label.Value > 1).Key;
        Require.That(twice is null, $"Two arms are both called '{twice}'. Give one another policy name or setting.");
    }

    /// <summary>The policies and settings.</summary>
    public IReadOnlyList<Arm> Arms { get; }

    /// <summary>The steps and seeds.</summary>
    public RunOptions Options { get; }

    /// <summary>The report's heading. By default it names the environment.</summary>
    public string? Title { get; init; }

    /// <summary>The command that repeats the experiment, for the report.</summary>
    public IReadOnlyList<string>? Command { get; set; }

    /// <summary>Draws findings from the arms' results.</summary>
    internal Func<IReadOnlyList<ArmResult>, IReadOnlyList<Finding>>? Conclude { get; init; }

    internal int SupportingSeeds { get; init; }

    private static string LibraryVersion =>
        typeof(Experiment).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!.InformationalVersion;

    private Scenario Main => Arms[0].Scenario;

    /// <summary>Makes every run that is missing. A run that fails is reported in the results, and does not stop the others.</summary>
    /// <param name="folder">Where to keep the runs and write the report. It must be free, or this experiment's.</param>
    /// <param name="progress">Told the share of the work that is done.</param>
    /// <param name="cancellationToken">Stops the runs. Those finished are kept.</param>
    public ExperimentResults Run(string? folder = null, IProgress<double>? progress = null, CancellationToken cancellationToken = default)
    {
        using var journal = OpenToAdd(folder);
        new Sweeper(this, journal).Run(new(0, 1), progress, cancellationToken);
        return Report(journal, folder);
    }

    /// <summary>Makes one shard's missing runs, and gives those that failed. Any scheduler may run the shards, on a folder that they share.</summary>
    public IReadOnlyList<RunFailure> RunShard(
        string folder,
        Shard shard,
        IProgress<double>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        using var journal = OpenToAdd(folder);
        var sweeper = new Sweeper(this, journal);
        sweeper.Run(shard, progress, cancellationToken);
        return sweeper.Failures(shard);
    }

    /// <summary>Writes the report from the runs that a folder holds. Missing runs are listed as failures.</summary>
    public ExperimentResults Merge(string folder)
    {
        Require.That(Manifest.Exists(folder), $"'{folder}' holds no experiment to merge. Run its shards first.");
        using var journal = Open(folder);
        return Report(journal, folder);
    }

    internal List<int> UnfinishedShards(string folder, int count)
    {
        using var journal = OpenToAdd(folder);
        var sweeper = new Sweeper(this, journal);
        return [.. Enumerable.Range(0, count).Where(index => sweeper.Failures(new(index, count)).Count > 0)];
    }

    internal IEnumerable<long> SeedsOf(Arm arm) =>
        Enumerable.Range(0, arm.IsSupporting ? SupportingSeeds : Options.Seeds).Select(i => Options.Seed + i);

    // Any release may report on a folder, but runs from two are never mixed: a correction could lie between them.
    private Journal OpenToAdd(string? folder)
    {
        var journal = Open(folder);
        Require.That(
            journal.Library.Split('+')[0] == LibraryVersion.Split('+')[0] || new Sweeper(this, journal).Failures(new(0, 1)).Count == 0,
            $"'{folder}' was started by OcspGym {journal.Library}, and this is {LibraryVersion}. Finish it with that version, merge the runs that it has, or choose another folder."
        );
        return journal;
    }

    private Journal Open(string? folder)
    {
        if (folder is null)
        {
            return new(null, "", LibraryVersion);
        }

        // Paths are left out, so that a file is known by its content wherever it lies.
        var identity = Describe(Main.Settings.Where(setting => !Main.Settings.ContainsKey(setting.Key + Digests.Suffix)));
        identity["policies"] = string.Join("; ", Arms.Select(arm => arm.Label));
        identity["policy file" + Digests.Suffix] = Digests.OfText(string.Concat(Arms.Select(arm => arm.Digest)));
        identity["agent or environment" + Digests.Suffix] = Digests.OfText(
            string.Concat(
                Arms.Where(arm => !arm.IsSupporting).Select(arm => arm.Scenario).Distinct().Select(scenario => scenario.Fingerprint)
            )
        );
        return new(
            folder,
            Digests.OfText(string.Join('\n', identity.Select(entry => $"{entry.Key}={entry.Value}"))),
            Manifest.Claim(folder, identity, LibraryVersion)
        );
    }

    private OrderedDictionary<string, string> Describe(IEnumerable<KeyValuePair<string, string>> scenario) =>
        new(scenario)
        {
            ["steps"] = Options.Steps.ToString(CultureInfo.InvariantCulture),
            ["seeds"] = FormattableString.Invariant($"{Options.Seed} to {Options.Seed + Options.Seeds - 1}"),
        };

    private ExperimentResults Report(Journal journal, string? folder)
    {
        var sweeper = new Sweeper(this, journal);
        var (arms, settings) = (sweeper.Results(), Describe(Main.Settings));
        settings["OcspGym"] = journal.Library;
        if (Command is not null)
        {
            settings["command"] = Shell.Join(Command);
        }

        var results = new ExperimentResults
        {
            Title = Title ?? $"Ways of probing on {Main.Name}",
            Settings = settings,
            Notes = [.. Main.Notes, .. sweeper.Omissions()],
            Arms = arms,
            Failures = sweeper.Failures(new(0, 1)),
            Findings = Conclude?.Invoke(arms) ?? [],
            MainAlpha = Main.Options.Alpha,
        };
        results = WithEpisode(results);
        if (folder is not null)
        {
            results.Save(folder);
        }

        return results;
    }

    private ExperimentResults WithEpisode(ExperimentResults results)
    {
        try
        {
            var label = results.Comparison?.Reference.Label;
            return results with
            {
                Episode = Arms.FirstOrDefault(arm => arm.Label == label)?.Film((int)Math.Min(EpisodeFrames, Options.Steps), Options.Seed)
                    ?? [],
            };
        }
        catch (Exception error) when (error is not OperationCanceledException)
        {
            // A fault in the user's drawing code must not cost them the report.
            return results with { Notes = [.. results.Notes, $"No episode is shown: {error.Message}"] };
        }
    }
}
