using OcspGym.Evaluation;
using OcspGym.Experiments;

namespace ChoosePolicy;

/// <summary>Prints a timer beside adaptive OCSP at the timer's own rate, a row for each task.</summary>
internal static class TightBudget
{
    private static readonly string[] Scores = ["", ",score=regret", ",score=blend"];

    public static void Print(IReadOnlyList<Trial> trials)
    {
        Console.WriteLine("| Task | Rate | `periodic` | `adaptive:rate=` | With `score=regret` | With `score=blend` |");
        Console.WriteLine("| --- | --- | --- | --- | --- | --- |");
        foreach (var trial in trials)
        {
            var instances = trial.Envs.Select(env => Measure(trial, env)).ToList();
            var runs = Enumerable.Range(0, 1 + Scores.Length).Select(arm => instances.SelectMany(arms => arms[arm]).ToList()).ToList();
            var cells = runs.Select(arm =>
                $"{arm.Average(Reward):G3} / {arm.Average(run => run.Mqe):F2}"
                + Table.Mark(Estimate.Of(arm.Zip(runs[0], (ours, timer) => Reward(ours) - Reward(timer))))
            );
            Console.WriteLine($"| {trial.Name} | {runs[0].Average(run => run.ProbingRate):F3} | {string.Join(" | ", cells)} |");
        }

        Console.WriteLine();
    }

    private static double Reward(RunResult run) => run.MeanReturn ?? run.MeanReward;

    private static IReadOnlyList<RunResult>[] Measure(Trial trial, string env)
    {
        using var scenario = trial.Open(env);
        var options = new RunOptions { Steps = trial.Steps, Seeds = trial.Seeds };
        var timer = scenario.Arm($"periodic:every={trial.TightPeriod}").Run(options);
        return [timer.Runs, .. Scores.Select(score => scenario.Arm($"adaptive:rate={timer.ProbingRate.Mean:F4}{score}").Run(options).Runs)];
    }
}
