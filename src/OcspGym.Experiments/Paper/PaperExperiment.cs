using OcspGym.Models;
using OxyPlot;
using static System.FormattableString;

namespace OcspGym.Experiments;

/// <summary>The experiments of "Risk-Aware Online Conformal State Probing": its Figures 2 and 3 on one ring, and its claims on many.</summary>
public static class PaperExperiment
{
    internal const string Exact = "OCSP, exact";
    internal const string Overconfident = "OCSP, overconfident";
    internal const string Underconfident = "OCSP, underconfident";
    internal const string Augment = "augment-and-train";
    internal const string RandomProbing = "random";
    internal const double Alpha = 0.3;

    private const int ClaimSeeds = 20;

    private static readonly (string Name, double Sigma2)[] Beliefs = [(Exact, 0.67), (Overconfident, 0.37), (Underconfident, 2)];
    private static readonly (string Name, string Policy)[] Baselines = [(Augment, "augment:gamma=0.9"), (RandomProbing, "random")];
    private static readonly double[] OtherAlphas = [0.2, 0.4, 0.5];
    private static readonly double[] Rates = [0.3, 0.4, 0.5, 0.6, 0.7, 0.8];

    /// <summary>How the policies that go by the paper's names are drawn.</summary>
    internal static IReadOnlyDictionary<string, SeriesStyle> Styles { get; } =
        new Dictionary<string, SeriesStyle>
        {
            [Exact] = SeriesStyle.OfName("ocsp") with { Marker = MarkerType.Diamond },
            [Overconfident] = new("#882255", MarkerType.Square, LineStyle.Dash),
            [Underconfident] = new("#332288", MarkerType.Cross, LineStyle.Dot),
            [Augment] = SeriesStyle.OfName("augment"),
        };

    /// <summary>Defines the experiment.</summary>
    /// <param name="options">By default the paper's 100 seeds of 100,000 steps. Claims use at most 20 of the seeds.</param>
    /// <param name="instance">The ring for the figures. The default, 0, is simply the first: it was not picked for its results.</param>
    /// <param name="instances">The claims are checked on this many rings, from instance 0.</param>
    public static Experiment Create(RunOptions? options = null, int instance = 0, int instances = 30)
    {
        options = (options ?? new() { Seeds = 100 }).Validate();
        Require.That(instances is >= 0 and <= 10_000, $"The number of instances must be between 0 and 10000, but is {instances}.");
        var scenarios = Scenarios(instance);
        var arms = Headline(scenarios, options);
        arms.AddRange(Sweeps(scenarios).Select(arm => arm.With(card => card with { KeepsCurve = false })));
        arms.AddRange(
            from index in Enumerable.Range(0, instances)
            from arm in Headline(index == instance ? scenarios : Scenarios(index), options)
            select arm.With(card => card with { Setting = Invariant($"instance={index}"), IsSupporting = true, KeepsCurve = false })
        );
        return new(arms, options)
        {
            Title = Invariant($"The paper's experiments, on ring {instance}"),
            SupportingSeeds = Math.Min(ClaimSeeds, options.Seeds),
            Conclude = PaperClaims.Check,
        };
    }

    // The three beliefs share one Q-learned agent, which is trained when first needed.
    private static Scenario<int>[] Scenarios(int instance)
    {
        var ring = new Ring(instance);
        var exact =
            (Scenario<int>)
                Scenario.Open(
                    Invariant($"Ring-v0:instance={instance}"),
                    "q-learning",
                    new()
                    {
                        Ocsp = new() { Tolerance = 0.1, Alpha = Alpha },
                    }
                );
        return
        [
            exact,
            .. Beliefs.Skip(1).Select(belief => ring.ToModel(belief.Sigma2)).Select(model => exact.With(() => Predictors.FromModel(model))),
        ];
    }

    private static List<Arm> Headline(Scenario<int>[] scenarios, RunOptions options)
    {
        var arms = Beliefs.Select((belief, i) => Named(scenarios[i], belief.Name, "ocsp")).ToList();

        // The baselines' rate is matched on seeds of its own, so that any shard can work it out alone.
        var rate = new Lazy<double>(() =>
            scenarios[0].Arm().Run(options with { Seed = options.Seed + options.Seeds, Seeds = 10, Threads = 1 }).ProbingRate.Mean
        );
        foreach (var (name, policy) in Baselines)
        {
            var registration = Catalog.Policy(Spec.Parse(policy));
            var card = new ArmCard(scenarios[0], name, "rate=matched")
            {
                Registration = registration,
                Meaning = registration.Explain(Spec.Parse(policy)),
                Variant = Invariant($" from seed {options.Seed + options.Seeds}"),
            };
            arms.Add(arms[0].Deferred(card, () => AtRate(policy, rate.Value)));
        }

        return arms;
    }

    private static IEnumerable<Arm> Sweeps(Scenario<int>[] scenarios) =>
        [
            .. Beliefs.SelectMany(
                (belief, i) => OtherAlphas.Select(alpha => Named(scenarios[i], belief.Name, Invariant($"ocsp:alpha={alpha}")))
            ),
            .. Baselines.SelectMany(baseline => Rates.Select(rate => Named(scenarios[0], baseline.Name, AtRate(baseline.Policy, rate)))),
        ];

    private static string AtRate(string policy, double rate) => Spec.Parse(policy).With("rate", Dial.Text(rate)).ToString();

    private static Arm Named(Scenario scenario, string name, string policy) =>
        scenario.Arm(policy).With(card => card with { Policy = name });
}
