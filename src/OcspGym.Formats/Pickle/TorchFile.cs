namespace OcspGym.Formats;

/// <summary>What torch.save writes: a zip archive since PyTorch 1.6, and before that a row of pickles followed by the numbers.</summary>
internal static class TorchFile
{
    // 0x1950a86a20f9469cfc6c, the first pickle of the older format.
    private const string Magic = "119547037146038801333356";

    public static bool IsArchive(Archive archive) => archive.Find("data.pkl") is not null;

    public static object? ReadArchive(Archive archive)
    {
        var pickle = archive.Find("data.pkl")!;
        var folder = pickle[..^"data.pkl".Length];
        Require.That(
            !archive.Contains(folder + "constants.pkl"),
            $"It is a TorchScript program, which is code. Save the weights with torch.save(model.state_dict(), path), or export it with torch.onnx.export."
        );
        var bigEndian = archive.Contains(folder + "byteorder") && archive.ReadBytes(folder + "byteorder").AsSpan().StartsWith("big"u8);
        var storages = new Dictionary<string, TorchStorage>();
        return new Unpickler(new PickleCursor(archive.ReadBytes(pickle)), id =>
        {
            var (key, storage) = Storage(id, storages, bigEndian);
            var name = $"{folder}data/{key}";
            CheckLength(storage, archive.LengthOf(name));
            storage.Content ??= new(() => archive.ReadBytes(name));
            return storage;
        }).Read();
    }

    /// <summary>Reads a plain pickle, or PyTorch's older format if it begins with that one's number.</summary>
    public static object? ReadPickle(byte[] bytes)
    {
        var input = new PickleCursor(bytes);
        var first = new Unpickler(input).Read();
        if (first is not Opaque { TypeName: Magic })
        {
            return first;
        }

        // The protocol version and a description of the machine. The numbers are little-endian on any.
        new Unpickler(input).Read();
        new Unpickler(input).Read();
        var storages = new Dictionary<string, TorchStorage>();
        var data = new Unpickler(input, id =>
            id is object?[] and ["module", var type, ..] ? type : Storage(id, storages, bigEndian: false).Storage
        ).Read();
        foreach (var key in new Unpickler(input).Read() as List<object?> ?? throw PickleCursor.Malformed())
        {
            var storage = storages.GetValueOrDefault(key as string ?? "") ?? throw PickleCursor.Malformed();
            input.Take(8);
            storage.Content = new(input.Take(storage.ByteCount));
        }

        return data;
    }

    // The device, such as "cuda:0", makes no difference to the bytes.
    private static (string Key, TorchStorage Storage) Storage(object? id, Dictionary<string, TorchStorage> storages, bool bigEndian)
    {
        if (
            id
            is not (
                object?[]
                and ["storage", Opaque type, string { Length: < 256 } key, _, long count and >= 0 and < 1L << 40, .. var view]
            )
        )
        {
            throw PickleCursor.Malformed();
        }

        Require.That(view is [] or [null], $"It has storage views from PyTorch 0.3 or older. Load it in PyTorch and save it again.");
        if (!storages.TryGetValue(key, out var storage))
        {
            storages[key] = storage = new(TorchStorage.TypeOf(type.TypeName) with { BigEndian = bigEndian }, count);
        }

        return (key, storage);
    }

    private static void CheckLength(TorchStorage storage, long length)
    {
        if (length < storage.ByteCount)
        {
            throw Messages.Damaged($"a tensor's storage promises {storage.ByteCount} bytes, but has {length}");
        }
    }
}
