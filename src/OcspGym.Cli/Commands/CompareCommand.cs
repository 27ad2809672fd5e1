using System.CommandLine;
using static OcspGym.Cli.Call;

namespace OcspGym.Cli;

internal static class CompareCommand
{
    private const int DefaultSeeds = 10;

    private static readonly Option<string> Out = Flag(
        "--out",
        "DIR",
        "The folder for the report. Repeat the command to carry on, or to add seeds, policies or settings.",
        required: true
    );
    private static readonly Option<string> Policy = Repeatable(
        "--policy",
        Flags.Named,
        "A policy; repeat it for more. Without a setting it is swept over its range. [default: all that apply]"
    );
    private static readonly Option<string> Alpha = Flag(
        "--alpha",
        "X,X",
        "The guaranteed policies' settings. The table is drawn up at the one nearest 0.3. [default: 0.05 to 0.7]"
    );
    private static readonly Option<string> Seeds = Flags.Seeds(DefaultSeeds);

    public static Command Create() =>
        Define(
            "compare",
            "Compare ways of probing at equal probing rates, and write a report.",
            Run,
            [Flags.Env, Flags.Agent, Out, Policy, Alpha, .. Flags.Rule, .. FieldFlags.All, Flags.Steps, Seeds, Flags.Seed, Flags.Threads, .. Sweep.Options]
        );

    private static int Run(Call call)
    {
        var alphas = call.Numbers(Alpha);
        if (alphas is [0, >= 1, ..])
        {
            throw new InvalidInputException(
                $"--alpha is '{call.Text(Alpha)}'. Write decimals with a point, and put commas between settings: 0.2,0.3."
            );
        }

        var (runs, sweep) = (call.Runs(call.Int(Seeds) ?? DefaultSeeds, call.Deployment()), new Sweep(call));
        using var scenario = Flags.Open(
            call.Text(Flags.Env)!,
            call.Text(Flags.Agent),
            call.RuleOptions(alphas?.MinBy(alpha => Math.Abs(alpha - 0.3))) with { PrefersFitted = true },
            predicts: true
        );
        var arms = scenario.Sweep(call.All(Policy) is { Length: > 0 } policies ? policies : null, alphas);
        if (runs.Deployment?.Capacity is not null && call.All(Policy).Length == 0)
        {
            arms = [.. arms, scenario.Arm("adaptive:fill=true")];
        }

        // Before the runs, which a misread agent would waste.
        var warnings = scenario.CheckAgent(TimeSpan.FromMinutes(1), Stopping);
        Terminal.Remarks("warning", warnings);
        return sweep.Run(new(arms, runs), call.Text(Out)!, warnings);
    }
}
