using OcspGym.Evaluation;

namespace OcspGym.Experiments;

/// <summary>Works through an experiment against its journal: the settings that were asked for, and then those at the reference's rate.</summary>
internal sealed class Sweeper
{
    private const string NotRun = "It has not been run.";

    /// <summary>A search takes about this many trials.</summary>
    public const int UsualTrials = 3;

    private readonly Experiment _experiment;
    private readonly Journal _journal;
    private readonly RateMatcher _matcher;
    private readonly IReadOnlyList<Arm> _ends;
    private readonly List<Job> _jobs;
    private readonly List<RateMatcher.Match> _matches;

    // A search, whose trials take the first seeds, and then each further seed of what it finds.
    private readonly List<(RateMatcher.Match Match, long? Seed)> _matchJobs;

    /// <param name="experiment">The experiment.</param>
    /// <param name="journal">Its runs so far.</param>
    /// <param name="only">The only arms to look at, with no search, if a folder is taken as it is.</param>
    public Sweeper(Experiment experiment, Journal journal, IReadOnlyList<Arm>? only = null)
    {
        _experiment = experiment;
        _journal = journal;
        var all = only ?? experiment.Arms;
        Arms = all.All(arm => arm.Card.AwaitsRate) ? all : [.. all.Where(arm => !arm.Card.AwaitsRate)];
        _matcher = new(Arms, [.. all.Except(Arms)], experiment.Options, journal);
        _ends = only is null ? experiment.Ends : [];
        _jobs = [.. Arms.Concat(_ends).SelectMany(JobsOf)];
        _matches = only is null ? [.. _matcher.Families.Select(_matcher.Begin)] : [];
        var further = experiment.SeedsOf(Arms[0]).Skip(_matcher.Seeds.Count).Select(seed => (long?)seed).Prepend(null).ToList();
        _matchJobs = [.. _matches.SelectMany(match => further.Select(seed => (match, seed)))];
    }

    public IReadOnlyList<Arm> Arms { get; }

    public Arm? Reference => _matcher.Reference;

    /// <summary>The arms that the searches found.</summary>
    public IEnumerable<Arm> Matched => _matches.SelectMany(match => match.Found);

    public void Run(Shard shard, IProgress<double>? progress, CancellationToken cancellationToken)
    {
        var (jobs, matchJobs) = (shard.Of(_jobs), shard.Of(_matchJobs));
        var matches = matchJobs.Select(job => job.Match).Distinct().ToList();
        var runs = jobs.Count(IsMissing) + (matches.Count(match => match.Needs.Count > 0) * UsualTrials * _matcher.Seeds.Count);
        runs += matchJobs.Count(job => job.Seed is not null && !IsDone(job));
        var steps = new StepCounter((double)_experiment.Options.Steps * Math.Max(1, runs), progress);
        var runner = new Runner(_journal, _experiment.Options, steps, cancellationToken);

        runner.Make(jobs);
        do
        {
            runner.Make([.. matches.SelectMany(match => match.Needs).Distinct().SelectMany(_matcher.JobsOf)]);
        } while (matches.ConvertAll(match => match.Advance()).Contains(true));
        runner.Make([.. matchJobs.SelectMany(JobsOf)]);
    }

    public bool IsFinished(Shard shard) => !shard.Of(_jobs).Exists(IsMissing) && shard.Of(_matchJobs).TrueForAll(IsDone);

    public List<RunFailure> Failures(Shard shard)
    {
        var matchJobs = shard.Of(_matchJobs);
        var missing = shard.Of(_jobs).Where(job => !_ends.Contains(job.Arm)).Concat(matchJobs.SelectMany(JobsOf)).Where(IsMissing).ToList();
        var failures = missing.ConvertAll(job => new RunFailure(job.Arm.Label, job.Seed, Find(job)?.Failure ?? NotRun));

        // A search that waits for a run in the list above needs no entry of its own.
        var listed = missing.ToHashSet();
        foreach (var match in matchJobs.Select(job => job.Match).Distinct())
        {
            var awaited = match.Needs.SelectMany(_matcher.JobsOf).Where(IsMissing).ToList();
            if (awaited.Count > 0 && !awaited.Exists(listed.Contains))
            {
                failures.Add(new(Arm.LabelOf(match.Policy, "at equal rate"), awaited[0].Seed, Find(awaited[0])?.Failure ?? NotRun));
            }
        }

        return failures;
    }

    public IEnumerable<string> Omissions() =>
        from arm in Arms
        let reason = JobsOf(arm).Select(job => Find(job)?.Skipped).FirstOrDefault(skipped => skipped is not null)
        where reason is not null
        select $"{arm.Label} is left out. {reason}";

    public List<(Arm Arm, List<RunResult> Runs)> Results() => ResultsOf(Arms.Concat(Matched));

    public List<(Arm Arm, List<RunResult> Runs)> EndResults() => ResultsOf(_ends);

    private List<(Arm Arm, List<RunResult> Runs)> ResultsOf(IEnumerable<Arm> arms) =>
        [
            .. from arm in arms
            let runs = JobsOf(arm).Select(job => Find(job)?.Result).OfType<RunResult>().ToList()
            where runs.Count > 0
            select (arm, runs),
        ];

    private IEnumerable<Job> JobsOf(Arm arm) => _experiment.SeedsOf(arm).Select(seed => new Job(arm, seed));

    private IEnumerable<Job> JobsOf((RateMatcher.Match Match, long? Seed) job) =>
        job.Seed is { } seed ? job.Match.Found.Select(arm => new Job(arm, seed)) : [];

    private bool IsDone((RateMatcher.Match Match, long? Seed) job) => job.Match.Needs.Count == 0 && !JobsOf(job).Any(IsMissing);

    private bool IsMissing(Job job) => Find(job) is not { IsFinal: true };

    private Outcome? Find(Job job) => _journal.Find(job.Arm.Key, job.Seed);
}
