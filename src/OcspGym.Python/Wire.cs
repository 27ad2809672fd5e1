using System.Buffers;
using System.Collections.Immutable;
using System.Collections.ObjectModel;
using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.Json.Nodes;
using OcspGym.Environments;
using OcspGym.Spaces;

namespace OcspGym.Python;

/// <summary>Spaces and values as the server has them. A value is its parts in the space's order, each number in 32 bits.</summary>
internal static class Wire
{
    public static Space Space(JsonElement json) =>
        json.GetProperty("kind").GetString() switch
        {
            "Discrete" => new Discrete(json.GetProperty("count").GetInt32(), json.GetProperty("start").GetInt32()),
            "Box" => new Box(Floats(json.GetProperty("low")), Floats(json.GetProperty("high")), Integers(json.GetProperty("shape")))
            {
                DataType = json.GetProperty("dtype").GetString(),
            },
            "MultiDiscrete" => new MultiDiscrete(Integers(json.GetProperty("counts")), Integers(json.GetProperty("starts"))),
            "MultiBinary" => new MultiBinary(json.GetProperty("count").GetInt32()),
            "Tuple" => new TupleSpace(json.GetProperty("parts").EnumerateArray().Select(Space)),
            _ => new DictSpace(json.GetProperty("parts").EnumerateObject().Select(part => (part.Name, Space(part.Value)))),
        };

    /// <summary>Takes a value from the front of the data. The two commonest types are not boxed.</summary>
    public static T Read<T>(Space<T> space, ref ReadOnlySpan<byte> data) =>
        space switch
        {
            Discrete when Take<int>(ref data, 1)[0] is T number => number,
            Box when new FloatVector(Take<float>(ref data, space.FlatSize)) is T vector => vector,
            _ => (T)ReadAny(space, ref data),
        };

    public static void Write<T>(Space space, T value, ArrayBufferWriter<byte> data)
    {
        switch (space, value)
        {
            case (_, int number):
                data.Write(MemoryMarshal.AsBytes([number]));
                break;
            case (_, FloatVector vector):
                data.Write(MemoryMarshal.AsBytes(Episode.Playable(vector, space).AsSpan()));
                break;
            case (_, IntVector vector):
                data.Write(MemoryMarshal.AsBytes(vector.AsSpan()));
                break;
            case (TupleSpace tuple, TupleValue parts) when parts.Count == tuple.Spaces.Count:
                tuple.Spaces.Zip(parts).ToList().ForEach(part => Write(part.First, part.Second, data));
                break;
            case (DictSpace dict, DictValue parts) when dict.Spaces.Keys.All(parts.Values.ContainsKey):
                dict.Spaces.ToList().ForEach(part => Write(part.Value, parts[part.Key], data));
                break;
            default:
                throw Require.Error($"Action {value} is outside {space}.");
        }
    }

    public static JsonArray Json(IEnumerable<int> numbers) => new([.. numbers.Select(number => (JsonNode)number)]);

    /// <summary>An info, without the entries that JSON could not hold.</summary>
    public static IReadOnlyDictionary<string, object> Info(JsonElement json)
    {
        var info = new Dictionary<string, object>();
        foreach (var entry in json.ValueKind == JsonValueKind.Object ? json.EnumerateObject() : [])
        {
            if (Any(entry.Value) is { } value)
            {
                info[entry.Name] = value;
            }
        }

        return new ReadOnlyDictionary<string, object>(info);
    }

    private static object ReadAny(Space space, ref ReadOnlySpan<byte> data) =>
        space switch
        {
            Discrete discrete => Read(discrete, ref data),
            Box box => Read(box, ref data),
            MultiDiscrete multi => new IntVector(Take<int>(ref data, multi.Counts.Count)),
            TupleSpace tuple => new TupleValue(ReadParts(tuple.Spaces, ref data)),
            DictSpace dict => new DictValue(dict.Spaces.Keys.Zip(ReadParts(dict.Spaces.Values, ref data))),
            _ => new IntVector(Take<int>(ref data, space.FlatSize)),
        };

    private static List<object> ReadParts(IEnumerable<Space> spaces, ref ReadOnlySpan<byte> data)
    {
        var values = new List<object>();
        foreach (var space in spaces)
        {
            values.Add(ReadAny(space, ref data));
        }

        return values;
    }

    private static ReadOnlySpan<T> Take<T>(scoped ref ReadOnlySpan<byte> data, int count)
        where T : struct
    {
        var taken = data[..(4 * count)];
        data = data[taken.Length..];
        return MemoryMarshal.Cast<byte, T>(taken);
    }

    private static object? Any(JsonElement json) =>
        json.ValueKind switch
        {
            JsonValueKind.Object => Info(json),
            JsonValueKind.Array => json.EnumerateArray().Select(Any).ToImmutableArray(),
            JsonValueKind.String => json.GetString(),
            JsonValueKind.Number when json.TryGetInt32(out var small) => small,
            JsonValueKind.Number when json.TryGetInt64(out var large) => large,
            JsonValueKind.Number => json.GetDouble(),
            JsonValueKind.Null => null,
            _ => json.GetBoolean(),
        };

    private static FloatVector Floats(JsonElement json) => new(MemoryMarshal.Cast<byte, float>(json.GetBytesFromBase64().AsSpan()));

    private static IntVector Integers(JsonElement json) => [.. json.EnumerateArray().Select(item => item.GetInt32())];
}
