using System.Text.Json.Nodes;
using OcspGym.Formats;

namespace OcspGym.Experiments;

/// <summary>The seeds of an experiment.</summary>
internal readonly record struct SeedRange(long First, long Count)
{
    public bool Covers(SeedRange other) => First <= other.First && First + Count >= other.First + other.Count;

    public override string ToString() => FormattableString.Invariant($"{First} to {First + Count - 1}");
}

/// <summary>experiment.json: what a folder's runs have in common, and which of them were asked for.</summary>
/// <param name="Library">The version of OcspGym that started the folder.</param>
/// <param name="Identity">What every run depends on. It can never change.</param>
/// <param name="Seeds">The seeds. They may grow.</param>
/// <param name="Arms">Each arm's label, and a digest of what else it depends on, or "". More may join.</param>
internal sealed record Manifest(
    string Library,
    OrderedDictionary<string, string> Identity,
    SeedRange Seeds,
    OrderedDictionary<string, string> Arms
)
{
    public const string FileName = "experiment.json";
    public const string Behaviour = "agent or environment" + Digests.Suffix;

    private const string Format = "ocspgym.experiment";
    private const int Version = 2;

    /// <summary>The manifest of version 1 that the folder began with, if it did. Its runs cannot be read without it.</summary>
    public FirstManifest? First { get; init; }

    /// <summary>Whether this stands for a file of version 1.</summary>
    public bool IsFirstVersion { get; init; }

    /// <summary>Arms that were begun and given up, with their digests. Their runs stay in the journal, and serve if they join again unchanged.</summary>
    public OrderedDictionary<string, string> Withdrawn { get; init; } = [];

    public long? Steps => long.TryParse(Value("steps"), System.Globalization.CultureInfo.InvariantCulture, out var steps) ? steps : null;

    /// <summary>Part of each journal line's checksum, so that a line from another experiment is never mixed in.</summary>
    public string Salt => SaltOf(Identity);

    public static string SaltOf(IEnumerable<KeyValuePair<string, string>> identity) =>
        Digests.OfText(string.Join('\n', identity.Select(entry => $"{entry.Key}={entry.Value}")));

    /// <param name="path">The file.</param>
    /// <param name="asked">The arms that a file of version 1 is read against.</param>
    public static Manifest Load(string path, IReadOnlyList<Arm> asked) => OwnJson.Load(path, Format, Version, json =>
        {
            var (library, identity) = (JsonText.Read<string>(json["library"]), JsonText.ReadMap(json["identity"]));
            if (json["version"]?.ToString() == "1")
            {
                return new FirstManifest(library, identity).Translate(asked);
            }

            var seeds = new SeedRange(JsonText.Read<long>(json["seed"]), JsonText.Read<long>(json["seeds"]));
            return new Manifest(library, identity, seeds, JsonText.ReadMap(json["arms"]))
            {
                First = json["first"] is { } first ? new(library, JsonText.ReadMap(first)) : null,
                Withdrawn = json["withdrawn"] is { } withdrawn ? JsonText.ReadMap(withdrawn) : [],
            };
        });

    public void Save(string path)
    {
        var json = new JsonObject
        {
            ["format"] = Format,
            ["version"] = Version,
            ["library"] = Library,
            ["identity"] = JsonText.WriteMap(Identity),
            ["seed"] = Seeds.First,
            ["seeds"] = Seeds.Count,
            ["arms"] = JsonText.WriteMap(Arms),
            ["first"] = First is null ? null : JsonText.WriteMap(First.Identity),
        };
        if (Withdrawn.Count > 0)
        {
            json["withdrawn"] = JsonText.WriteMap(Withdrawn);
        }

        AtomicFile.WriteAllText(path, JsonText.Indented(json) + "\n");
    }

    /// <summary>Whether another experiment, which has no <see cref="Conflicts"/> with this one, asks for nothing more.</summary>
    public bool Covers(Manifest asked) => Seeds.Covers(asked.Seeds) && asked.Arms.Keys.All(Arms.ContainsKey);

    /// <summary>Every way in which another experiment is neither this one nor an extension of it, in words.</summary>
    public List<string> Conflicts(Manifest asked)
    {
        var keys = Identity.Keys.Union(asked.Identity.Keys).Where(key => Value(key) != asked.Value(key)).ToList();

        // Another environment or agent brings other behaviour and other arms with it, which would only hide the cause.
        if (keys.Count > 0)
        {
            return [.. keys.Where(key => key != Behaviour || keys.Count == 1).Select(key => Difference(key, asked))];
        }

        var conflicts = new List<string>();
        if (!asked.Seeds.Covers(Seeds))
        {
            conflicts.Add($"its seeds are {Seeds}, and this one's are {asked.Seeds}");
        }

        if (Arms.Keys.Where(label => !asked.Arms.ContainsKey(label)).ToList() is { Count: > 0 } dropped)
        {
            conflicts.Add($"it also has {List(dropped)}");
        }

        var differing = Arms.Concat(Withdrawn).Where(arm => asked.Arms.GetValueOrDefault(arm.Key, arm.Value) != arm.Value);
        if (differing.Select(arm => arm.Key).Distinct().ToList() is { Count: > 0 } changed)
        {
            conflicts.Add($"the policy file or the scenario of {List(changed)} has changed since it was started");
        }

        return conflicts;
    }

    // "atm (cost=1)" and "atm (cost=2)" become "atm (cost=1, cost=2)".
    private static string List(List<string> labels)
    {
        const int Most = 12;
        var families = labels
            .Select(label => label.EndsWith(')') ? label[..^1].Split(" (", 2) : [label])
            .GroupBy(parts => parts[0], parts => parts.ElementAtOrDefault(1))
            .Select(family => Arm.LabelOf(family.Key, Shorten([.. family.OfType<string>()])));
        return Messages.Printable(Shorten([.. families]));

        static string Shorten(List<string> items) =>
            string.Join(", ", items.Take(Most))
            + (items.Count > Most ? FormattableString.Invariant($" and {items.Count - Most} more") : "");
    }

    private string? Value(string key) => Identity.GetValueOrDefault(key);

    private string Difference(string key, Manifest asked)
    {
        return key.EndsWith(Digests.Suffix, StringComparison.Ordinal) && Value(key) is not null && asked.Value(key) is not null
            ? $"the {key[..^Digests.Suffix.Length]} has changed since it was started"
            : $"its {key} is {Shown(Value(key))}, and this one's is {Shown(asked.Value(key))}";

        static string Shown(string? value) => value is null ? "not set" : $"'{Messages.Printable(value)}'";
    }
}
