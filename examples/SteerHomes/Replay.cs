using OcspGym;
using OcspGym.Probing;

namespace SteerHomes;

/// <summary>The share of the hours in which a meter was read, and what a home paid for an hour.</summary>
internal sealed record Result(double ProbingRate, double Bill);

/// <summary>Steers the homes through the rest of their record, on a perfect link.</summary>
internal sealed class Replay(Town town)
{
    public (Result Result, Certificate Certificate, double Mqe) Adaptive(long seed)
    {
        var (fleet, homes, missed) = (town.NewFleet(seed), town.NewHomes().ToDictionary(home => home.Name), 0.0);
        for (var hour = 0; hour < town.ReplayedHours; hour++)
        {
            var probes = fleet.Decide(hour > 0 ? null : new() { Begin = homes.Values.ToDictionary(home => home.Name, home => home.State) });
            foreach (var (name, action) in fleet.Act(probes.ToDictionary(name => name, name => homes[name].State)))
            {
                missed += town.IsMistake(homes[name].State, action) ? 1 : 0;
                homes[name].Live(action);
            }
        }

        return (
            ResultOf(homes.Values, fleet.Counts.Probes),
            fleet.Certificate!.Value,
            missed / Math.Max(1, missed + fleet.Counts.OutagesCaught)
        );
    }

    public Result Timer(int every) => EachAlone(town.Agent.WithPeriodicProbing(Predictors.FromModel(town.Model), every, Town.Tolerance));

    /// <summary>Gives the result of reading at the same hours every day. The schedules share one policy, and so its cached decisions.</summary>
    public Func<IReadOnlyCollection<int>, Result> Schedules()
    {
        var (isChosen, now) = (new bool[24], 0);
        var policy = town.Agent.Guide(Predictors.FromModel(town.Model), Town.Tolerance).WithRule(new When(() => isChosen[now]));
        return hours =>
        {
            isChosen = [.. Enumerable.Range(0, 24).Select(hours.Contains)];
            return EachAlone(policy, home => now = home.HourOfDay);
        };
    }

    private Result EachAlone(ProbingPolicy<int, int> policy, Action<Home>? beforeHour = null)
    {
        var (homes, probes) = (town.NewHomes(), 0L);
        foreach (var home in homes)
        {
            policy.Reset(seed: 0);
            for (var hour = 0; hour < town.ReplayedHours; hour++)
            {
                beforeHour?.Invoke(home);
                home.Live(policy.Decide().Probe ? policy.Observe(home.State) : policy.Proceed());
            }

            probes += policy.Probes;
        }

        return ResultOf(homes, probes);
    }

    private Result ResultOf(IReadOnlyCollection<Home> homes, long probes)
    {
        var hours = (double)homes.Count * town.ReplayedHours;
        return new(probes / hours, homes.Sum(home => home.Paid) / hours);
    }

    private readonly struct When(Func<bool> isDue) : IProbingRule
    {
        public double Threshold => 1;

        public Chance Weigh(in Risk risk) => new(isDue() ? 1 : 0, risk.Score);

        public void Update(in Risk risk, in Sighting seen) { }

        public void Reset() { }
    }
}
