using System.Runtime.InteropServices;
using System.Text.Json;

namespace OcspGym.Formats;

/// <summary>The content of a safetensors file: named tensors and text metadata. Any numeric type is read; float32 is written.</summary>
internal sealed class SafeTensors
{
    private const string MetadataKey = "__metadata__";
    private const int MaxHeaderBytes = 100_000_000;

    /// <summary>Collects tensors to save. Their values are not copied.</summary>
    public SafeTensors(IEnumerable<KeyValuePair<string, FloatTensor>> tensors, IReadOnlyDictionary<string, string>? metadata = null)
    {
        var named = new OrderedDictionary<string, FloatTensor>();
        foreach (var (name, tensor) in tensors)
        {
            Require.That(
                name != MetadataKey && named.TryAdd(name, tensor),
                $"The tensor name {Messages.Quote(name)} is reserved or used twice."
            );
            Require.That(
                NdArray.CountOf([.. tensor.Shape]) == tensor.Values.Length,
                $"The tensor {Messages.Quote(name)} is {Messages.Shape(tensor.Shape)}, but has {tensor.Values.Length} values."
            );
        }

        (Tensors, Metadata) = (named, metadata ?? new Dictionary<string, string>());
    }

    /// <summary>The tensors, in the file's order.</summary>
    public IReadOnlyDictionary<string, FloatTensor> Tensors { get; }

    /// <summary>The text that is stored beside them.</summary>
    public IReadOnlyDictionary<string, string> Metadata { get; }

    /// <summary>Reads a file, converting every tensor to floats.</summary>
    /// <exception cref="InvalidInputException">It is missing, damaged or of another format.</exception>
    public static SafeTensors Load(string path) => InputFile.Read(path, file =>
        {
            Require.That(file.Container == Container.SafeTensors, $"It is not a safetensors file.");
            var (arrays, metadata) = ReadArrays(file);
            var named = arrays.Entries.ConvertAll(entry =>
                (Name: (string)entry.Key!, Array: Data.ToArray(entry.Value, Messages.Quote((string)entry.Key!)))
            );
            Limits.CheckValues(named.Sum(entry => (double)entry.Array.Count), "Its tensors");
            return new SafeTensors(
                named.Select(entry => KeyValuePair.Create(entry.Name, new FloatTensor(entry.Array.Shape, entry.Array.ToFloats()))),
                ToStrings(metadata)
            );
        });

    /// <summary>Writes the file, whole or not at all.</summary>
    public void Save(string path) => AtomicFile.Write(path, stream =>
        {
            var header = Header();
            stream.Write(BitConverter.GetBytes((long)header.Length));
            stream.Write(header);
            foreach (var tensor in Tensors.Values)
            {
                stream.Write(MemoryMarshal.AsBytes(tensor.Values.Span));
            }
        });

    internal static Dictionary<string, string> ToStrings(DataMap metadata)
    {
        var strings = new Dictionary<string, string>();
        metadata.Entries.ForEach(entry => strings[(string)entry.Key!] = Data.Text(entry.Value) ?? "");
        return strings;
    }

    internal static (DataMap Arrays, DataMap Metadata) ReadArrays(InputFile file)
    {
        using var reader = new BinaryReader(file.OpenAt(0));
        var length = reader.ReadInt64();
        if (length > Math.Min(file.Length - 8, MaxHeaderBytes))
        {
            throw Messages.CutOff($"it promises a header of {length} bytes, but has {file.Length} in all");
        }

        var header = Json.Read(reader.ReadBytes((int)length)) as DataMap ?? throw Messages.Damaged($"its header is not a dictionary");
        var arrays = new DataMap();
        foreach (var (key, value) in header.Entries.Where(entry => entry.Key is not MetadataKey))
        {
            arrays.Add(key, ReadArray(file, 8 + length, (string)key!, value as DataMap));
        }

        return (arrays, header[MetadataKey] as DataMap ?? new DataMap());
    }

    private static object ReadArray(InputFile file, long start, string name, DataMap? entry)
    {
        if (
            entry?["dtype"] is not string code
            || entry["data_offsets"] is not double[] { Length: 2 } range
            || Data.Items(entry["shape"]) is not { } sizes
        )
        {
            throw Messages.Damaged($"its header does not describe the tensor {Messages.Quote(name)}");
        }

        if (start + range[1] > file.Length)
        {
            throw Messages.CutOff($"the tensor {Messages.Quote(name)} ends at byte {start + range[1]}, but the file has {file.Length}");
        }

        var type = code switch
        {
            "BF16" => new ElementType('B', 2),
            "BOOL" => new ElementType('b', 1),
            ['F' or 'I' or 'U', .. var digits] when digits is "8" or "16" or "32" or "64" && int.TryParse(digits, out var bits) =>
                ElementType.FromNumPy(Messages.Invariant($"{char.ToLowerInvariant(code[0])}{bits / 8}")),
            _ => null,
        };
        if (type is null)
        {
            return new Opaque($"a tensor of type {Messages.Quote(code)} (save it as float32)");
        }

        var array = new NdArray([.. sizes.Select(size => Data.Integer(size) ?? -1)], type.Value, false, () =>
            file.OpenAt(start + (long)range[0])
        );
        return range[0] >= 0 && range[1] - range[0] == array.Count * type.Value.Size
            ? array
            : throw Messages.Damaged(
                $"the tensor {Messages.Quote(name)} promises {Messages.Shape(array.Shape)} values, but has {range[1] - range[0]} bytes"
            );
    }

    private byte[] Header()
    {
        using var buffer = new MemoryStream();
        using (var json = new Utf8JsonWriter(buffer))
        {
            json.WriteStartObject();
            json.WriteStartObject(MetadataKey);
            foreach (var (key, value) in Metadata.OrderBy(entry => entry.Key, StringComparer.Ordinal))
            {
                json.WriteString(key, value);
            }

            json.WriteEndObject();
            var end = 0L;
            foreach (var (name, tensor) in Tensors)
            {
                json.WriteStartObject(name);
                json.WriteString("dtype", "F32");
                json.WritePropertyName("shape");
                json.WriteRawValue($"[{string.Join(',', tensor.Shape)}]");
                json.WritePropertyName("data_offsets");
                json.WriteRawValue(Messages.Invariant($"[{end},{end += 4L * tensor.Values.Length}]"));
                json.WriteEndObject();
            }

            json.WriteEndObject();
        }

        // Padding aligns the data, for readers that map the file.
        buffer.Write("       "u8[..(int)(-buffer.Length & 7)]);
        return buffer.ToArray();
    }
}
