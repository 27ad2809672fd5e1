using System.Text;
using System.Text.Json.Nodes;
using OcspGym.Evaluation;

namespace OcspGym.Experiments;

/// <summary>What became of a run: a result, a failure to try again, or a reason why its arm was left out.</summary>
internal sealed record Outcome(RunResult? Result, string? Failure = null, string? Skipped = null)
{
    public bool IsFinal => Failure is null;
}

/// <summary>
/// Keeps each run as it finishes, a line each. Every process appends to a file of its own, so shards need no locks. A line carries
/// a checksum, so one torn by a kill or a full disk is simply run again.
/// </summary>
internal sealed class Journal : IDisposable
{
    private const int ChecksumLength = 16;

    private readonly string? _folder;
    private readonly string _experiment;
    private readonly Lock _gate = new();
    private FileStream? _file;

    /// <summary>Reads what earlier runs of the experiment with this digest left. Without a folder, nothing is kept.</summary>
    public Journal(string? folder, string experiment, string library)
    {
        Library = library;
        (_folder, _experiment) = (folder is null ? null : Path.Combine(folder, "runs"), experiment);
        var files = Directory.Exists(_folder) ? Directory.GetFiles(_folder, "*.log").OrderBy(File.GetLastWriteTimeUtc).ToArray() : [];
        foreach (
            var line in files
                .SelectMany(Lines)
                .Where(line =>
                    line.Length > ChecksumLength && line.StartsWith(Checksum(line[(ChecksumLength + 1)..]), StringComparison.Ordinal)
                )
        )
        {
            var json = JsonNode.Parse(line[(ChecksumLength + 1)..])!;
            var key = ((int)json["arm"]!, (long)json["seed"]!);
            if (Outcomes.GetValueOrDefault(key) is not { IsFinal: true })
            {
                var result = json["run"] is { } run ? RunJson.Read(run) with { Curve = RunJson.ReadCurve(json["curve"]) } : null;
                Outcomes[key] = new(result, (string?)json["failure"], (string?)json["skipped"]);
            }
        }
    }

    /// <summary>The version of OcspGym that makes the runs.</summary>
    public string Library { get; }

    public Dictionary<(int Arm, long Seed), Outcome> Outcomes { get; } = [];

    public void Add(int arm, long seed, Outcome outcome)
    {
        var line = _folder is null ? null : Line(arm, seed, outcome);
        lock (_gate)
        {
            Outcomes[(arm, seed)] = outcome;
            if (line is not null)
            {
                _file ??= new(
                    Path.Combine(Directory.CreateDirectory(_folder!).FullName, $"{Guid.NewGuid():N}.log"),
                    FileMode.CreateNew,
                    FileAccess.Write,
                    FileShare.ReadWrite,
                    bufferSize: 0
                );
                _file.Write(line);
            }
        }
    }

    public void Dispose() => _file?.Dispose();

    private static IEnumerable<string> Lines(string path)
    {
        using var reader = new StreamReader(new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite));
        while (reader.ReadLine() is { } line)
        {
            yield return line;
        }
    }

    private byte[] Line(int arm, long seed, Outcome outcome)
    {
        var json = new JsonObject { ["arm"] = arm, ["seed"] = seed };
        if (outcome.Result is { } run)
        {
            (json["run"], json["curve"]) = (RunJson.Write(run), RunJson.WriteCurve(run.Curve));
        }
        else
        {
            json[outcome.IsFinal ? "skipped" : "failure"] = outcome.Skipped ?? outcome.Failure;
        }

        var text = json.ToJsonString();
        return Encoding.UTF8.GetBytes($"{Checksum(text)} {text}\n");
    }

    // The experiment is part of it, so that a line copied from another folder is never mixed in.
    private string Checksum(string text) => Digests.OfText(_experiment + text)[..ChecksumLength];
}
