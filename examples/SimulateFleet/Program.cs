using OcspGym;
using OcspGym.Evaluation;
using OcspGym.Formats;
using OcspGym.Links;
using OcspGym.Probing;
using SimulateFleet;

// Prints the tables of docs/fleets.md. Usage: SimulateFleet [SEEDS] [ROUND-TRIPS.csv:step=25]
const int Devices = 200;
const int Ticks = 500;
const string Rainy = "Taxi-v4:is_rainy=true";
var seeds = args.Length > 0 && int.TryParse(args[0], out var count) && count > 0 ? count : 10;
Job[] jobs = [new("FrozenLake8x8-v1", "FrozenLake8x8-v1", 16), new(Rainy, Rainy, 50), new(Rainy, "Taxi-v4", 80)];
var fleet = new Deployment { Devices = Devices };

Console.WriteLine("| | Lake 8x8 | Rainy Taxi | Rainy Taxi, dry model |\n| --- | --- | --- | --- |");
Row("A controller each", job => Figures(job.Run(new(), job.Adaptive(Target.Mqe(0.3)), Ticks, Devices * seeds)));
Row("One fleet", job => Figures(job.Run(fleet, job.Adaptive(Target.Mqe(0.3)), Ticks, seeds)));
Row("One fleet, alpha 0.1", job => Figures(job.Run(fleet, job.Adaptive(Target.Mqe(0.1)), Ticks, seeds)));
Over("`loss=0.1`", Link.Lossy(loss: 0.1));
Over("`loss=0.1,late=0.15`", Link.Lossy(loss: 0.1, late: 0.15));
Over("`loss=0.1,burst=10`", Link.Lossy(loss: 0.1, burst: 10));
if (args.Length > 1)
{
    Over("Recorded round trips", LinkFile.Load(args[1]).Link);
}

Console.WriteLine($"\n| Capacity | {string.Join(" | ", jobs.Select(job => job.Capacity))} |\n| --- | --- | --- | --- |");
Within("`adaptive:fill=true`", job => job.Adaptive(Target.Fill));
Within("Longest unasked first", job => () => job.Guide().WithPeriodicProbing(every: 1));
Within("Largest expected regret first", job => () => job.Guide().WithActThenMeasure(cost: 0));

void Row(string heading, Func<Job, string> cell) => Console.WriteLine($"| {heading} | {string.Join(" | ", jobs.Select(cell))} |");

void Over(string heading, Link link) => Row(heading, job =>
    {
        var runs = job.Run(fleet with { Link = link }, job.Adaptive(Target.Mqe(0.3)), Ticks, seeds);
        var answerable = runs.Average(run => run.Field!.AnswerableCertificate!.Value.MqeAtMost);
        return $"{Figures(runs)} ({answerable:F2}){(runs.Exists(run => run.Warning is not null) ? ", warned" : "")}";
    });

void Within(string heading, Func<Job, Func<ProbingPolicy<int, int>>> policy) =>
    Row(heading, job => $"{job.Run(fleet with { Capacity = job.Capacity }, policy(job), Ticks, seeds).Average(run => run.MeanReturn):F2}");

static string Figures(List<RunResult> runs) =>
    $"{runs.Average(run => run.ProbingRate):F2} / {(double)runs.Sum(run => run.Missed) / runs.Sum(run => run.Outages):F2} / "
    + $"{runs.Average(run => run.Certificate!.Value.MqeEstimate):F2} / {runs.Average(run => run.Certificate!.Value.MqeAtMost):F2}";
