using System.Globalization;
using OcspGym;
using OcspGym.Experiments;
using OcspGym.Probing;

namespace ChoosePolicy;

/// <summary>One instance's comparison, and the probing rate that the guarantee costs there.</summary>
internal sealed record Outcome(Comparison Comparison, double? Price);

/// <summary>A column of a table: one task, on one or more instances of its environment.</summary>
internal sealed record Trial(string Name, params string[] Envs)
{
    public string? Needs { get; init; }

    public string Agent { get; init; } = "optimal";

    public string? Belief { get; init; }

    public double? Tolerance { get; init; }

    public string[]? Policies { get; init; }

    public int Steps { get; init; } = 100_000;

    public int Seeds { get; init; } = 10;

    /// <summary>The period of the timer whose rate is the tight budget.</summary>
    public int TightPeriod { get; init; } = 5;

    /// <summary>For the price of the guarantee. Picking the best of several policies favours the lucky one, so it is run again.</summary>
    public int FreshSeeds { get; init; } = 10;

    public Scenario Open(string env) =>
        Scenario.Open(
            env,
            Agent,
            new() { Belief = Belief, Ocsp = Tolerance is { } tolerance ? new OcspOptions { Tolerance = tolerance } : null }
        );

    public Outcome[] Run(string folder, bool withPrice) =>
        [
            .. Envs.Select(
                (env, instance) =>
                {
                    Console.Error.WriteLine($"Comparing: {Name}, {env}");
                    using var scenario = Open(env);
                    var name = string.Concat(Name.Where(char.IsAsciiLetterOrDigit)) + (Envs.Length > 1 ? $"-{instance}" : "");
                    var results = new Experiment(scenario.Sweep(Policies, [0.3]), new() { Steps = Steps, Seeds = Seeds }).Run(
                        Path.Combine(folder, name)
                    );
                    return results.Failures is [var failure, ..]
                        ? throw new InvalidOperationException($"{failure.Arm}: {failure.Message}")
                        : new Outcome(results.Comparison!, withPrice ? PriceOfGuarantee(scenario, results.Comparison!) : null);
                }
            ),
        ];

    /// <summary>The best guaranteed policy's rate, less the rate at which the better of Act-Then-Measure and a timer earns as much.</summary>
    private double PriceOfGuarantee(Scenario scenario, Comparison comparison)
    {
        var best = comparison.Standings.First(standing => standing is { Guaranteed: true, AtEqualRate: true }).Policy;
        var nearest = comparison
            .Curves.First(curve => curve[0].Policy == best)
            .MinBy(arm => Math.Abs(arm.ProbingRate.Mean - comparison.Reference.ProbingRate.Mean))!;
        var ours = Measure(Spec.Parse(best), "alpha", nearest.Alpha!.Value);

        var tolerance = scenario.Options.Tolerance;
        var needed = Math.Min(RateNeeded("atm", "cost", tolerance / 64, tolerance * 64), RateNeeded("periodic", "every", 1, 16));
        Console.Error.WriteLine($"  {best} earns {ours.Reward:G4} at the rate {ours.Rate:F3}, and a simple rule at {needed:F3}");
        return ours.Rate - needed;

        double RateNeeded(string rival, string option, double often, double seldom)
        {
            (double Rate, double Reward) enough = (1, double.PositiveInfinity);
            (double Rate, double Reward) lacking = (0, double.NegativeInfinity);
            for (var halvings = 0; halvings < 10 && enough.Rate - lacking.Rate > 0.01; halvings++)
            {
                var middle = Math.Sqrt(often * seldom);
                var theirs = Measure(Spec.Parse(rival), option, middle);
                if (theirs.Reward >= ours.Reward)
                {
                    (often, enough) = (middle, theirs);
                }
                else
                {
                    (seldom, lacking) = (middle, theirs);
                }
            }

            // Between the two last settings, the rival may share its time.
            var share = (ours.Reward - lacking.Reward) / (enough.Reward - lacking.Reward);
            return double.IsFinite(lacking.Reward + enough.Reward) ? double.Lerp(lacking.Rate, enough.Rate, share) : enough.Rate;
        }

        (double Rate, double Reward) Measure(Spec policy, string option, double setting)
        {
            var arm = scenario.Arm(policy.With(option, setting.ToString(CultureInfo.InvariantCulture)).ToString());
            var result = arm.Run(
                new()
                {
                    Steps = Steps,
                    Seed = Seeds,
                    Seeds = FreshSeeds,
                }
            );
            return (result.ProbingRate.Mean, (result.MeanReturn ?? result.MeanReward).Mean);
        }
    }
}
