using System.Text.Json.Nodes;
using OcspGym.Formats;

namespace OcspGym.Experiments;

/// <summary>experiment.json: says which experiment a folder belongs to, so that no other is mixed in or written over it.</summary>
internal static class Manifest
{
    private const string FileName = "experiment.json";
    private const string Format = "ocspgym.experiment";
    private const int Version = 1;

    private static readonly string[] Outputs =
    [
        "report.html",
        "results.json",
        "results.csv",
        "runs",
        .. Figures.Names.Select(name => $"{name}.svg"),
    ];

    public static bool Exists(string folder) => File.Exists(Path.Combine(folder, FileName));

    /// <summary>Marks a folder as this experiment's, or checks that it already is. Gives the version of OcspGym that started it.</summary>
    public static string Claim(string folder, OrderedDictionary<string, string> identity, string library)
    {
        Require.That(!File.Exists(folder), $"'{folder}' is a file. Give a folder for the results.");
        var path = Path.Combine(folder, FileName);

        // Outputs first: another shard may be claiming the folder now, and it writes the manifest before them.
        var stray = Array.Find(Outputs, name => Path.Exists(Path.Combine(folder, name)));
        if (!Exists(folder))
        {
            Require.That(
                stray is null,
                $"'{folder}' already holds '{stray}', which is not from this experiment. Choose another folder, or move it away."
            );
            AtomicFile.WriteAllText(
                path,
                JsonText.Indented(
                    new JsonObject
                    {
                        ["format"] = Format,
                        ["version"] = Version,
                        ["library"] = library,
                        ["identity"] = JsonText.Write(identity),
                    }
                ) + "\n"
            );
        }

        var (stored, startedBy) = OwnJson.Load(path, Format, Version, json =>
            (JsonText.Read<Dictionary<string, string>>(json["identity"]), JsonText.Read<string>(json["library"]))
        );
        var differing = identity
            .Keys.Concat(stored.Keys)
            .FirstOrDefault(key => stored.GetValueOrDefault(key) != identity.GetValueOrDefault(key));
        Require.That(
            differing is null,
            $"'{folder}' holds a different experiment: {Difference(differing!)}. Choose another folder, or delete this one to start again."
        );
        return startedBy;

        string Difference(string key) =>
            key.EndsWith(Digests.Suffix, StringComparison.Ordinal)
                ? $"the {key[..^Digests.Suffix.Length]} has changed since it was started"
                : $"its {key} is {Messages.Quote(stored.GetValueOrDefault(key) ?? "not set")}, and this one's is {Messages.Quote(identity.GetValueOrDefault(key) ?? "not set")}";
    }
}
