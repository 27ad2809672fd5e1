using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;

namespace OcspGym.Beliefs;

/// <summary>Writes and reads the parts of a snapshot. Numbers round-trip exactly, and the type read is always the caller's, never the file's.</summary>
internal static class StateJson
{
    private static readonly JsonSerializerOptions Options = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
        IncludeFields = true,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
        Converters =
        {
            new Surrogate<FloatVector, float[]>(vector => vector.ToArray(), values => values),
            // As text, since many JSON tools round numbers above 2^53.
            new Surrogate<Rng, string[]>(
                rng => [.. rng.Save().Select(word => word.ToString("x16", CultureInfo.InvariantCulture))],
                words => Rng.Restore([.. words.Select(word => ulong.Parse(word, NumberStyles.HexNumber, CultureInfo.InvariantCulture))])
            ),
        },
    };

    public static JsonNode? Write<T>(T value) => JsonSerializer.SerializeToNode(value, Options);

    public static T Read<T>(JsonNode parent, string name, bool mayBeNull = false)
    {
        Require.That(parent is JsonObject fields && fields.ContainsKey(name), $"The snapshot has no '{name}'. It is damaged.");
        try
        {
            return parent[name].Deserialize<T>(Options) ?? (mayBeNull ? default! : throw new JsonException("It is null."));
        }
        catch (Exception error) when (error is JsonException or FormatException or OverflowException or ArgumentNullException)
        {
            throw new InvalidInputException($"The snapshot's '{name}' is damaged: {error.Message}", error);
        }
    }

    private sealed class Surrogate<T, TStored>(Func<T, TStored> store, Func<TStored, T> load) : JsonConverter<T>
    {
        public override T Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            load(JsonSerializer.Deserialize<TStored>(ref reader, options) ?? throw new JsonException("It is null."));

        public override void Write(Utf8JsonWriter writer, T value, JsonSerializerOptions options) =>
            JsonSerializer.Serialize(writer, store(value), options);
    }
}
