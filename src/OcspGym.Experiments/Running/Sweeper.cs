using OcspGym.Evaluation;

namespace OcspGym.Experiments;

/// <summary>Works through an experiment's runs against its journal.</summary>
internal sealed class Sweeper(Experiment experiment, Journal journal)
{
    private const int CurvePoints = 50;

    private readonly (int Arm, long Seed)[] _runs =
    [
        .. experiment.Arms.SelectMany((arm, index) => experiment.SeedsOf(arm).Select(seed => (index, seed))),
    ];

    public void Run(Shard shard, IProgress<double>? progress, CancellationToken cancellationToken)
    {
        var (options, todo) = (experiment.Options, Unfinished(shard).ToArray());
        var left = new int[experiment.Arms.Count];
        Array.ForEach(todo, run => left[run.Arm]++);
        var steps = new StepCounter((double)options.Steps * todo.Length, progress);

        // A few arms at a time: they train side by side, and what is finished is kept before more training starts.
        foreach (var batch in todo.GroupBy(run => run.Arm).Chunk(2 * options.Threads))
        {
            var refusals = new Outcome?[batch.Length];
            Workers.ForEach(
                batch.Length,
                options.Threads,
                i => refusals[i] = Prepare(experiment.Arms[batch[i].Key], cancellationToken),
                cancellationToken
            );
            var runs = batch.SelectMany((arm, i) => arm.Select(run => (run.Arm, run.Seed, Refusal: refusals[i]))).ToArray();
            Workers.ForEach(
                runs.Length,
                options.Threads,
                i =>
                {
                    var (index, seed, refusal) = runs[i];
                    var arm = experiment.Arms[index];
                    journal.Add(
                        index,
                        seed,
                        refusal
                            ?? Attempt(
                                () => new(arm.RunOne(options.Steps, seed, arm.KeepsCurve ? CurvePoints : 0, steps, cancellationToken)),
                                cancellationToken
                            )!
                    );
                    if (Interlocked.Decrement(ref left[index]) == 0)
                    {
                        arm.Release();
                    }
                },
                cancellationToken
            );
        }
    }

    public List<RunFailure> Failures(Shard shard) =>
        [
            .. Unfinished(shard)
                .Select(run => new RunFailure(experiment.Arms[run.Arm].Label, run.Seed, Find(run)?.Failure ?? "It has not been run.")),
        ];

    public IEnumerable<string> Omissions() =>
        _runs
            .Where(run => Find(run)?.Skipped is not null)
            .DistinctBy(run => run.Arm)
            .Select(run => $"{experiment.Arms[run.Arm].Label} is left out. {Find(run)!.Skipped}");

    public List<ArmResult> Results() =>
        [
            .. from run in _runs
            where Find(run)?.Result is not null
            group Find(run)!.Result! by experiment.Arms[run.Arm] into arm
            select new ArmResult(arm.Key.Policy, arm.Key.Setting, arm.ToList<RunResult>())
            {
                IsSupporting = arm.Key.IsSupporting,
                Seconds = arm.Sum(result => result.Seconds),
            },
        ];

    private static Outcome? Prepare(Arm arm, CancellationToken cancellationToken) =>
        Attempt(
            () =>
            {
                try
                {
                    arm.Prepare(null, cancellationToken);
                    return null;
                }
                catch (InvalidInputException error) when (arm.IsOptional)
                {
                    return new(null, Skipped: error.Message);
                }
            },
            cancellationToken
        );

    // Environments, agents and policies are the user's code, and may throw anything.
    private static Outcome? Attempt(Func<Outcome?> work, CancellationToken cancellationToken)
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

    private Outcome? Find((int Arm, long Seed) run) => journal.Outcomes.GetValueOrDefault(run);

    private IEnumerable<(int Arm, long Seed)> Unfinished(Shard shard) =>
        _runs.Where((run, index) => shard.Holds(index, _runs.Length) && Find(run) is not { IsFinal: true });
}
