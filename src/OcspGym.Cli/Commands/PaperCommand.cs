using System.CommandLine;
using OcspGym.Experiments;
using static OcspGym.Cli.Call;

namespace OcspGym.Cli;

internal static class PaperCommand
{
    private const int DefaultSeeds = 100;

    private static readonly Option<string> Out = Flag("--out", "DIR", "The folder for the report. [default: paper-results]");
    private static readonly Option<string> Instance = Flag("--instance", "N", "The ring for the figures. [default: 0]");
    private static readonly Option<string> Instances = Flag(
        "--instances",
        "N",
        "The number of rings on which the claims are checked. [default: 30]"
    );
    private static readonly Option<string> Seeds = Flags.Seeds(DefaultSeeds);

    public static Command Create() =>
        Define(
            "paper",
            "Repeat the paper's experiments, and check its claims on many rings.",
            Run,
            [Out, Instance, Instances, Flags.Steps, Seeds, Flags.Seed, Flags.Threads, .. Sweep.Options]
        );

    private static int Run(Call call) =>
        new Sweep(call).Run(
            PaperExperiment.Create(call.Runs(call.Int(Seeds) ?? DefaultSeeds), call.Int(Instance) ?? 0, call.Int(Instances) ?? 30),
            call.Text(Out) ?? "paper-results"
        );
}
