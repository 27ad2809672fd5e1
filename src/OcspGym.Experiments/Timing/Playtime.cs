namespace OcspGym.Experiments;

/// <summary>Shortens the play that comes before a timed comparison, where the environment is so slow that it would eat the time.</summary>
internal static class Playtime
{
    // Fitting takes as long again after its play.
    private const double FittingShare = 0.06;
    private const double ToleranceShare = 0.04;

    private const int TimedSteps = 2000;

    /// <summary>The steps to fit a predictor to, of the most that are wanted.</summary>
    public static long ToFit(Scenario scenario, TimeSpan? time, long most, CancellationToken cancellationToken) =>
        time is { } all ? Affordable(scenario, all, FittingShare, least: 1000, most, cancellationToken) : most;

    /// <summary>The steps to measure the tolerance over.</summary>
    public static int ToMeasure(Scenario scenario, TimeSpan? time, int most, CancellationToken cancellationToken) =>
        time is { } all ? (int)Affordable(scenario, all, ToleranceShare, least: 200, most, cancellationToken) : most;

    private static long Affordable(
        Scenario scenario,
        TimeSpan time,
        double share,
        long least,
        long most,
        CancellationToken cancellationToken
    )
    {
        // The sample stays the scenario's. The better of two trials leaves out compiling.
        var player = scenario.CreatePlayer(takesSample: true);
        var steps = share * time.TotalSeconds / Math.Min(SecondsPerStep(), SecondsPerStep());
        return steps >= most ? most : Math.Max(least, Pace.Rounded(steps));

        double SecondsPerStep()
        {
            var (before, started) = (player.Steps, TimeProvider.System.GetTimestamp());
            var deadline = new Deadline(TimeSpan.FromSeconds(Math.Clamp(time.TotalSeconds / 400, 0.05, 1)), cancellationToken);
            for (var seed = 0; player.Steps - before < TimedSteps && player.Play(seed, atRandom: false, deadline) is not null; seed++) { }

            return TimeProvider.System.GetElapsedTime(started).TotalSeconds / Math.Max(1, player.Steps - before);
        }
    }
}
