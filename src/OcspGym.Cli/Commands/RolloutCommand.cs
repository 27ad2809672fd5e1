using System.CommandLine;
using static OcspGym.Cli.Call;

namespace OcspGym.Cli;

internal static class RolloutCommand
{
    private static readonly Option<string> Actions = Flag("--actions", "A,A", "The actions to play, with commas between.", required: true);
    private static readonly Option<bool> Render = new("--render") { Description = "Show each state as text, where the environment can." };

    public static Command Create() =>
        Define("rollout", "Play given actions. When an episode ends, it resets unseeded.", Run, Flags.Env, Flags.Seed, Actions, Render);

    private static int Run(Call call)
    {
        using var env = call.OpenEnv();
        var rollout = Rollout.Play(env, call.Ints(Actions)!, call.Long(Flags.Seed) ?? 0, call.Has(Render));
        if (call.Json)
        {
            Terminal.Json(rollout.ToJson());
            return Exit.Done;
        }

        List<string[]> rows =
        [
            ["Step", "Action", "Observation", "Reward", "End", "View"],
            ["", "reset", rollout.First.ToJsonString(), "", "", rollout.FirstText?.TrimEnd() ?? ""],
        ];
        foreach (var (index, step) in rollout.Steps.Index())
        {
            rows.Add([
                $"{index}",
                $"{step.Action}",
                step.Observation.ToJsonString(),
                $"{step.Reward:G6}",
                step.Terminated ? "terminated"
                : step.Truncated ? "truncated"
                : "",
                step.Text?.TrimEnd() ?? "",
            ]);
            if (step.Reset is not null)
            {
                rows.Add(["", "reset", step.Reset.ToJsonString(), "", "", ""]);
            }
        }

        Terminal.Table(rows.Select(row => rollout.FirstText is null ? row[..^1] : row));
        return Exit.Done;
    }
}
