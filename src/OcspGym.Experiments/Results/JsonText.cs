using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using OcspGym.Formats;

namespace OcspGym.Experiments;

/// <summary>The conventions of the JSON documents that experiments write.</summary>
internal static class JsonText
{
    public static JsonSerializerOptions Options => field ??= new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
        IgnoreReadOnlyProperties = true,
        Converters = { new JsonStringEnumConverter(JsonNamingPolicy.CamelCase) },
    };

    public static string Indented(JsonNode node)
    {
        using var stream = new MemoryStream();
        using (var writer = new Utf8JsonWriter(stream, new() { Indented = true, NewLine = "\n" }))
        {
            node.WriteTo(writer);
        }

        return System.Text.Encoding.UTF8.GetString(stream.ToArray());
    }

    public static JsonNode? Write<T>(T value) => JsonSerializer.SerializeToNode(value, Options);

    public static T Read<T>(JsonNode? node) => node.Deserialize<T>(Options) ?? throw new JsonException("A part is missing.");

    /// <summary>Reads one of our documents, and reports any damage as bad input.</summary>
    public static T Load<T>(string path, string format, int newest, Func<JsonNode, T> read) => InputFile.Read(path, file =>
    {
        Require.That(file.Container == Container.Json && FormatVersion.Check(file.ReadData(), format, newest), $"It is not an '{format}' file.");
        try
        {
            return read(JsonNode.Parse(TextEncoding.ToUtf8(file.ReadBytes(), null))!);
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or FormatException or ArgumentException)
        {
            throw Messages.Damaged($"{error.Message.TrimEnd('.')}");
        }
    });
}
