using System.Text.Json;
using System.Text.Json.Nodes;
using OcspGym.Models;

namespace OcspGym.Formats;

/// <summary>Writes a model as an ordinary model file: JSON with a record for each outcome.</summary>
internal static class ModelWriter
{
    public const string Format = "ocspgym.model";
    public const int Version = 1;

    private const int BufferSize = 1 << 16;

    public static void Save(string path, FiniteMdp model) => AtomicFile.Write(path, stream =>
        {
            using var json = new Utf8JsonWriter(stream);
            json.WriteStartObject();
            json.WriteString("format", Format);
            json.WriteNumber("version", Version);
            json.WriteNumber("gamma", model.DefaultGamma);
            WriteNames(json, "state_names", model.StateNames);
            WriteNames(json, "action_names", model.ActionNames);
            WriteInitial(json, model);
            if (model.Coverage is { } coverage)
            {
                CountedModel.Write(json, coverage);
            }

            json.WriteStartArray("transitions");
            for (var row = 0; row < model.StateCount * model.ActionCount; row++)
            {
                var (state, action) = Math.DivRem(row, model.ActionCount);
                WriteOutcomes(json, model, state, action);
                if (json.BytesPending > BufferSize)
                {
                    json.Flush();
                }
            }

            json.WriteEndArray();
            json.WriteEndObject();
        });

    private static void WriteNames(Utf8JsonWriter json, string key, IReadOnlyList<string>? names)
    {
        if (names is not null)
        {
            json.WritePropertyName(key);
            new JsonArray([.. names.Select(name => JsonValue.Create(name))]).WriteTo(json);
        }
    }

    // By name where there are names, since an environment may number them otherwise.
    private static void WriteInitial(Utf8JsonWriter json, FiniteMdp model)
    {
        var chances = model.Initial.ToArray().Select(JsonNode? (chance) => chance);
        JsonNode initial = model.StateNames is { } names
            ? new JsonObject(names.Zip(chances, KeyValuePair.Create))
            : new JsonArray([.. chances]);
        json.WritePropertyName("initial");
        initial.WriteTo(json);
    }

    private static void WriteOutcomes(Utf8JsonWriter json, FiniteMdp model, int state, int action)
    {
        foreach (var outcome in model.IsAllowed(state, action) ? model.Transitions(state, action) : [])
        {
            json.WriteStartObject();
            WriteLabel(json, "state", model.StateNames, state);
            WriteLabel(json, "action", model.ActionNames, action);
            WriteLabel(json, "next_state", model.StateNames, outcome.NextState);
            json.WriteNumber("probability", outcome.Probability);
            json.WriteNumber("reward", outcome.Reward);
            json.WriteBoolean("terminated", outcome.Terminated);
            json.WriteEndObject();
        }
    }

    private static void WriteLabel(Utf8JsonWriter json, string key, IReadOnlyList<string>? names, int number)
    {
        if (names is null)
        {
            json.WriteNumber(key, number);
        }
        else
        {
            json.WriteString(key, names[number]);
        }
    }
}
