using System.CommandLine;
using System.Text.Json.Nodes;
using static OcspGym.Cli.Call;

namespace OcspGym.Cli;

internal static class ValuesCommand
{
    private static readonly Option<string> State = Flag(
        "--state",
        "S",
        "A state's number or name, or its values with commas between.",
        required: true
    );

    public static Command Create() => Define("values", "Show an agent's action values at one state.", Run, Flags.Env, Flags.Agent, State);

    private static int Run(Call call)
    {
        using var scenario = Flags.Open(call.Text(Flags.Env)!, call.Text(Flags.Agent));
        var values = scenario.Values(call.Text(State)!);
        Terminal.Remarks("note", scenario.Notes);
        if (call.Json)
        {
            // JSON has no infinity, so a forbidden action is null.
            Terminal.Json(
                new JsonObject { ["values"] = new JsonArray([.. values.Select(value => double.IsFinite(value) ? (JsonNode)value : null)]) }
            );
        }
        else
        {
            Terminal.Table(
                [
                    ["Action", "Value", "Regret"],
                    .. values.Select(
                        (value, action) =>
                            new[] { $"{action}", $"{value:G7}", value == values.Max() ? "best" : $"{values.Max() - value:G4}" }
                    ),
                ],
                textColumns: 0
            );
        }

        return Exit.Done;
    }
}
