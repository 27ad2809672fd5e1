using System.Text.Json;
using OcspGym.Formats;

namespace OcspGym.ML;

/// <summary>The saved form of learned dynamics: JSON that holds only numbers. ML.NET's own files name types to load, so they are not used.</summary>
internal sealed record DynamicsFile(string Format, int Version, DynamicsReport Report, DynamicsModel Model)
{
    private const string Name = LearnedDynamics.Format;
    private const int CurrentVersion = 1;

    private static readonly JsonSerializerOptions Json = new(JsonSerializerOptions.Strict)
    {
        PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
    };

    public static void Save(string path, DynamicsModel model, DynamicsReport report) =>
        AtomicFile.Write(path, stream => JsonSerializer.Serialize(stream, new DynamicsFile(Name, CurrentVersion, report, model), Json));

    public static DynamicsFile Load(string path) =>
        OwnJson.Load(path, Name, CurrentVersion, json =>
            json.Deserialize<DynamicsFile>(Json) is { } file
            && file.Model.IsSound()
            && file.Report.Dimensions.Count(error => error is not null) == file.Model.Dimensions.Length
                ? file
                : throw new JsonException("its parts do not fit together")
        );
}
