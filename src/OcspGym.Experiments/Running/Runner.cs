using System.Collections.Concurrent;
using OcspGym.Evaluation;

namespace OcspGym.Experiments;

/// <summary>One arm on one seed.</summary>
internal readonly record struct Job(Arm Arm, long Seed);

/// <summary>Makes the runs that a journal lacks, over several threads.</summary>
internal sealed class Runner(Journal journal, RunOptions options, StepCounter steps, CancellationToken cancellationToken)
{
    public const int CurvePoints = 50;

    // Arms are prepared this many per thread ahead of their runs, so that no thread waits for another's training.
    private const int PreparedAhead = 3;

    private readonly ConcurrentDictionary<Arm, Lazy<Outcome?>> _refusals = [];

    // A failed run is tried again by the next process, not by this one.
    private readonly ConcurrentDictionary<Job, bool> _failed = [];

    public void Make(IReadOnlyList<Job> jobs)
    {
        Replay([.. jobs.Select(job => job.Arm).Distinct()]);
        var arms = jobs.Where(job => journal.Find(job.Arm.Key, job.Seed) is not { IsFinal: true } && !_failed.ContainsKey(job))
            .GroupBy(job => job.Arm)
            .ToList();
        var scenarios = arms.Select(arm => arm.Key.Scenario).DistinctBy(scenario => scenario.Name).ToList();
        ForEach(scenarios, scenario => Attempt(() => Ready(scenario)));

        var ahead = PreparedAhead * Math.Min(options.Threads, arms.Count);
        var queue = new List<(Arm Arm, long[] Seeds)>(arms.Take(ahead).Select(arm => (arm.Key, Array.Empty<long>())));

        // Two groups for each thread keep all busy to the end.
        var groups = (int)Math.Min(options.Threads, Math.Ceiling(2.0 * options.Threads / arms.Count));
        foreach (var (index, arm) in arms.Index())
        {
            queue.AddRange(arm.Key.Groups(options, [.. arm.Select(job => job.Seed)], groups).Select(seeds => (arm.Key, seeds)));
            queue.AddRange(arms.Skip(index + ahead).Take(1).Select(later => (later.Key, Array.Empty<long>())));
        }

        var left = new ConcurrentDictionary<Arm, int>(arms.Select(arm => KeyValuePair.Create(arm.Key, arm.Count())));
        ForEach(queue, item =>
        {
            var refusal = Prepare(item.Arm);
            var together = refusal is null && item.Seeds.Length > 1 ? RunTogether(item.Arm, item.Seeds) : null;
            foreach (var (index, seed) in item.Seeds.Index())
            {
                Record(new(item.Arm, seed), refusal ?? (together is null ? Run(item.Arm, seed, steps) : new(together[index])));
                if (left.AddOrUpdate(item.Arm, 0, (_, count) => count - 1) == 0)
                {
                    item.Arm.Release();
                }
            }
        });
    }

    private void Replay(List<Arm> arms) =>
        ForEach([.. arms.SelectMany(arm => journal.Inherited.ToReplay(arm.Key).Select(old => (arm, old.Library, old.Run)))], replay =>
        {
            if ((Prepare(replay.arm) ?? Run(replay.arm, replay.Run.Seed, null)) is { IsFinal: true } outcome)
            {
                journal.AddReplay(replay.Library, replay.arm.Key, outcome.Result is { } run && Inheritance.AreSame(run, replay.Run));
            }

            replay.arm.Release();
        });

    private void Record(Job job, Outcome outcome)
    {
        journal.Add(job.Arm.Key, job.Seed, outcome);
        if (!outcome.IsFinal)
        {
            _failed[job] = true;
        }
    }

    private void ForEach<T>(List<T> items, Action<T> work) =>
        Workers.ForEach(items.Count, options.Threads, i => work(items[i]), cancellationToken);

    private Outcome Run(Arm arm, long seed, IProgress<long>? progress) =>
        Attempt(() =>
            new(arm.Guarded(() => arm.RunOne(options, seed, arm.Card.KeepsCurve ? CurvePoints : 0, progress, cancellationToken)))
        )!;

    // Null if one of them failed. Each is then run alone, so that the failure is its own.
    private IReadOnlyList<RunResult>? RunTogether(Arm arm, long[] seeds)
    {
        IReadOnlyList<RunResult>? results = null;
        Attempt(() =>
        {
            results = arm.RunTogether(options, seeds, arm.Card.KeepsCurve ? CurvePoints : 0, steps, cancellationToken);
            return null;
        });
        return results;
    }

    private Outcome? Ready(Scenario scenario)
    {
        scenario.Prepare(null, cancellationToken);
        return null;
    }

    /// <summary>Trains or plans, once. Gives what stands for the arm's runs if that cannot be done.</summary>
    private Outcome? Prepare(Arm arm) => _refusals.GetOrAdd(arm, _ => new(() => Attempt(() => Ready(arm)))).Value;

    private Outcome? Ready(Arm arm)
    {
        try
        {
            arm.Prepare(null, cancellationToken);
            return null;
        }
        catch (InvalidInputException error) when (arm.Card.IsOptional)
        {
            return new(null, Skipped: error.Message);
        }
    }

    // Environments, agents and policies are the user's code, and may throw anything.
    private Outcome? Attempt(Func<Outcome?> work)
    {
        try
        {
            return work();
        }
        catch (Exception error)
        {
            // Ctrl-C also reaches a child process, whose death is then no failure of the run.
            cancellationToken.ThrowIfCancellationRequested();
            return new(null, Failure: error.Message);
        }
    }
}
