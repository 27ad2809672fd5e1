using System.Text.Json;
using System.Text.Json.Nodes;

namespace OcspGym.Experiments;

/// <summary>The conventions of the JSON documents that experiments write.</summary>
internal static class JsonText
{
    private static JsonSerializerOptions Options =>
        field ??= new()
        {
            PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
            RespectNullableAnnotations = true,
            RespectRequiredConstructorParameters = true,
            IgnoreReadOnlyProperties = true,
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
}
