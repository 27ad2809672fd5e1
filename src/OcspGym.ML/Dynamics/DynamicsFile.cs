using System.Text.Json;
using OcspGym.Formats;

namespace OcspGym.ML;

/// <summary>The saved form of learned dynamics: JSON that holds only numbers. ML.NET's own files name types to load, so they are not used.</summary>
internal sealed record DynamicsFile(string Format, int Version, DynamicsReport Report, DynamicsModel Model)
{
    private const string Name = "ocspgym.dynamics";
    private const int CurrentVersion = 1;
    private const int MostBytes = 1 << 28;

    private static readonly JsonSerializerOptions Json = new(JsonSerializerOptions.Strict) { PropertyNamingPolicy = JsonNamingPolicy.CamelCase };

    public static void Save(string path, DynamicsModel model, DynamicsReport report) =>
        AtomicFile.Write(path, stream => JsonSerializer.Serialize(stream, new DynamicsFile(Name, CurrentVersion, report, model), Json));

    public static bool Recognizes(string path)
    {
        if (!File.Exists(path))
        {
            return false;
        }

        // Tools reorder keys, so the name may stand anywhere. Only JSON is read that far.
        using var reader = File.OpenText(path);
        var start = new char[256];
        var head = new string(start, 0, reader.ReadBlock(start));
        return head.Contains($"\"{Name}\"", StringComparison.Ordinal)
            || (head.TrimStart().StartsWith('{') && reader.BaseStream.Length < MostBytes && (head + reader.ReadToEnd()).Contains($"\"{Name}\"", StringComparison.Ordinal));
    }

    public static DynamicsFile Load(string path)
    {
        Require.That(File.Exists(path), $"There is no file '{path}'.");
        Require.That(Recognizes(path), $"'{path}' is not a file of learned dynamics. Make one with 'ocsp train predictor' or LearnedDynamics.Save. ML.NET's own model files are not opened, since loading one can run code.");
        try
        {
            using var document = JsonDocument.Parse(File.ReadAllText(path));
            if (document.RootElement is { ValueKind: JsonValueKind.Object } root && root.TryGetProperty("version", out var version) && version.ValueKind == JsonValueKind.Number)
            {
                Require.That(version.GetDouble() <= CurrentVersion, $"'{path}' has format version {version}, but this OcspGym reads up to {CurrentVersion}. Update OcspGym.");
            }

            var file = document.Deserialize<DynamicsFile>(Json);
            return file is { Format: Name, Version: CurrentVersion } && file.Model.IsSound() && file.Report.Dimensions.Count(error => error is not null) == file.Model.Dimensions.Length
                ? file
                : throw new JsonException("Its parts do not fit together.");
        }
        catch (JsonException error)
        {
            throw new InvalidInputException($"The learned dynamics in '{path}' are damaged. Copy the file again, or train anew. {error.Message}", error);
        }
    }
}
