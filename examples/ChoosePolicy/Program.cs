using OcspGym;
using OcspGym.Experiments;
using OcspGym.Probing;
using OcspGym.Spaces;

// Repeats the comparison of docs/choosing.md. ICU-Sepsis and CartPole join it if their files are given.
if (args.Length is 0 or > 3)
{
    Console.Error.WriteLine("Usage: ChoosePolicy OUT-FOLDER [ICU-SEPSIS-DYNAMICS.npz] [CARTPOLE-AGENT]");
    return 2;
}

List<(string Name, Comparison[] Instances)> columns =
[
    ("16 rings", [.. Enumerable.Range(0, 16).Select(i => Compare($"ring-{i}", $"Ring-v0:instance={i}", "optimal", 0.1, seeds: 5))]),
    ("FrozenLake 8x8", [Compare("lake", "FrozenLake8x8-v1", "optimal", null, seeds: 10)]),
    ("Rainy Taxi", [Compare("taxi", "Taxi-v4:is_rainy=true", "optimal", null, seeds: 10)]),
];
if (args.Length > 1)
{
    columns.Add(("ICU-Sepsis", [Compare("sepsis", $"{args[1]}:terminal=713+714+715", "optimal:gamma=1", 0.01, seeds: 10)]));
}

if (args.Length > 2)
{
    columns.Add(("Noisy CartPole", [Compare("cartpole", "CartPole-v1:force_noise=5", args[2], 0.05, seeds: 4)]));
}

Row("", column => column.Name);
Row("---", _ => "---");
Row("Probing rate", column => $"{column.Instances.Average(instance => instance.Reference.ProbingRate.Mean):F2}");
foreach (var policy in columns.SelectMany(column => column.Instances[0].Standings).Select(standing => standing.Policy).Distinct().Order())
{
    Row($"`{policy}`", column => Cell(policy, column.Instances));
}

return 0;

Comparison Compare(string name, string env, string agent, double? tolerance, int seeds)
{
    Console.Error.WriteLine($"Comparing on {env}");
    using var scenario = Scenario.Open(env, agent, new() { Ocsp = tolerance is { } given ? new OcspOptions { Tolerance = given } : null });
    List<Arm> arms = [.. scenario.Sweep(), .. scenario.Sweep(["ocsp:eta=decay"], [0.2, 0.3, 0.4])];
    if (scenario is Scenario<int> finite)
    {
        using var sample = finite.CreateEnv();
        var (states, actions) = (((Discrete)sample.ObservationSpace).Count, finite.Agent.ActionCount);
        arms.AddRange(
            Enumerable
                .Range(1, 5)
                .Select(tenths =>
                    finite.CustomArm("ocsp, learned belief", $"alpha=0.{tenths}", () =>
                        finite.Agent.WithOcsp(Predictors.Learned(states, actions), finite.Options with { Alpha = tenths / 10.0 })
                    )
                )
        );
    }

    var results = new Experiment(arms, new() { Seeds = seeds }).Run(Path.Combine(args[0], name));
    return results.Failures is [var failure, ..]
        ? throw new InvalidOperationException($"{failure.Arm}: {failure.Message}")
        : results.Comparison!;
}

void Row(string heading, Func<(string Name, Comparison[] Instances), string> cell) =>
    Console.WriteLine($"| {heading} | {string.Join(" | ", columns.Select(cell))} |");

// Reward and MQE, marked where the paired interval shows a clear gain or loss against the paper's rule.
static string Cell(string policy, Comparison[] instances)
{
    var standings = instances
        .SelectMany(instance => instance.Standings)
        .Where(standing => standing is { Reward: not null } && standing.Policy == policy)
        .ToList();
    if (standings.Count < instances.Length)
    {
        return "";
    }

    var gain = standings is [var only]
        ? only.RewardDifference!.Value
        : Estimate.Of(standings.Select(standing => standing.RewardDifference!.Value.Mean));
    var rate = standings.Average(standing => standing.ProbingRate.Mean);
    var text = $"{standings.Average(standing => standing.Reward!.Value.Mean):G3} / {standings.Average(standing => standing.Mqe.Mean):F2}";
    return Math.Abs(rate - instances.Average(instance => instance.Reference.ProbingRate.Mean)) > 0.01
        ? $"({text} at {rate:F2})"
        : text
            + (
                gain.Sign > 0 ? " ▲"
                : gain.Sign < 0 ? " ▼"
                : ""
            );
}
