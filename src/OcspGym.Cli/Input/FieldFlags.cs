using System.CommandLine;
using OcspGym.Evaluation;
using OcspGym.Formats;
using OcspGym.Links;
using static OcspGym.Cli.Call;

namespace OcspGym.Cli;

/// <summary>The options that put a run in the field: devices, a capacity and a link.</summary>
internal static class FieldFlags
{
    public static readonly Option<string> Capacity = Flag(
        "--capacity",
        "N",
        "The most probes in a tick. First states and unasked ones do not count. [default: no limit]"
    );
    public static readonly Option<string> Patience = Flag("--patience", "N", "The steps after which a probe is lost. [default: 16]");

    private static readonly Option<string> Devices = Flag(
        "--devices",
        "N",
        "Copies of the environment, steered as one fleet. --steps then counts ticks, by default 100000 / N and at least 1000. [default: 1]"
    );
    private static readonly Option<string> Link = Flag(
        "--link",
        Flags.Named,
        "lossy:loss=,burst=,late=,delay=,push= or a file of round trips, FILE:step=25. [default: a perfect link]"
    );

    public static Option[] All => [Devices, Capacity, Link, Patience];

    /// <summary>Null for one device on a perfect link with no capacity, which needs no fleet.</summary>
    public static Deployment? Deployment(this Call call)
    {
        var defaults = new Deployment();
        var deployment = new Deployment
        {
            Devices = call.Int(Devices) ?? defaults.Devices,
            Capacity = call.Int(Capacity),
            Link = call.Text(Link) is { } link ? OpenLink(link) : null,
            Patience = call.Int(Patience) ?? defaults.Patience,
        }.Validate();
        return deployment is { Devices: 1, Capacity: null, Link: null } ? null : deployment;
    }

    private static Link OpenLink(string text)
    {
        if (Spec.Parse(text) is { Name: "lossy" } spec)
        {
            spec.Allow("loss", "burst", "late", "delay", "push");
            return spec.Options.ContainsKey("delay") && !spec.Options.ContainsKey("late")
                ? throw new InvalidInputException(
                    "The link's delay is that of its late replies. Give their share too, such as late=1 for all."
                )
                : Links.Link.Lossy(
                    spec.GetDouble("loss") ?? 0,
                    spec.GetDouble("burst"),
                    spec.GetDouble("late") ?? 0,
                    spec.GetInt("delay") ?? 3,
                    spec.GetDouble("push") ?? 0
                );
        }

        var file = LinkFile.Load(text);
        Terminal.Remarks("note", file.Notes);
        return file.Link;
    }
}
