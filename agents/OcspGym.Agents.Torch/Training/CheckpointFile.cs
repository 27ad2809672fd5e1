using System.IO.Compression;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text.Json;
using System.Text.Json.Nodes;
using OcspGym.Formats;

namespace OcspGym.Agents.Torch;

/// <summary>A checkpoint's frame: a signature, a version, a SHA-256 of the rest, and then, deflated, the settings and the trainer's state.</summary>
internal static class CheckpointFile
{
    private const int Version = 1;

    private static ReadOnlySpan<byte> Signature => "OcspGym DQN checkpoint\n"u8;

    private static int BodyStart => Signature.Length + sizeof(int) + SHA256.HashSizeInBytes;

    /// <summary>What must be the same for training to carry on.</summary>
    public static JsonObject Settings(DqnOptions options, IEnumerable<KeyValuePair<string, string>> environment)
    {
        var settings = JsonSerializer.SerializeToNode(options, CheckpointJson.Default.DqnOptions)!.AsObject();
        string[] free = [nameof(options.Steps), nameof(options.Checkpoint), nameof(options.CheckpointEvery), nameof(options.Threads)];
        Array.ForEach(free, name => settings.Remove(name));
        foreach (var (name, value) in environment)
        {
            settings[name] = value;
        }

        return settings;
    }

    public static void Save(string path, JsonObject settings, Action<BinaryWriter> write) => AtomicFile.Write(path, file =>
        {
            file.Position = BodyStart;
            using (var body = new BinaryWriter(new BufferedStream(new DeflateStream(file, CompressionLevel.Fastest, leaveOpen: true))))
            {
                body.Write(settings.ToJsonString());
                write(body);
            }

            file.Position = BodyStart;
            var checksum = SHA256.HashData(file);
            file.Position = 0;
            file.Write([.. Signature, .. BitConverter.GetBytes(Version), .. checksum]);
        });

    public static void Load(string path, JsonObject settings, Action<BinaryReader> read)
    {
        using var file = File.OpenRead(path);
        using var body = Open(file, path);
        var saved = JsonNode.Parse(body.ReadString())!.AsObject();
        var changes = saved
            .Concat(settings)
            .Select(setting => setting.Key)
            .Distinct()
            .Where(name => !JsonNode.DeepEquals(saved[name], settings[name]))
            .Select(name =>
                $"{name} was {saved[name]?.ToJsonString() ?? "not set"} and is now {settings[name]?.ToJsonString() ?? "not set"}"
            )
            .ToList();
        Require.That(
            changes.Count == 0,
            $"The checkpoint '{path}' is from other settings: {string.Join("; ", changes)}. Use the old settings, or another path to start afresh."
        );
        read(body);
    }

    public static JsonObject ReadSettings(string path)
    {
        using var file = File.OpenRead(path);
        using var body = Open(file, path);
        return JsonNode.Parse(body.ReadString())!.AsObject();
    }

    public static void WriteFloats(this BinaryWriter writer, ReadOnlySpan<float> values) => writer.Write(MemoryMarshal.AsBytes(values));

    public static void ReadFloats(this BinaryReader reader, Span<float> values) =>
        reader.BaseStream.ReadExactly(MemoryMarshal.AsBytes(values));

    private static BinaryReader Open(FileStream file, string path)
    {
        var header = new byte[BodyStart];
        file.ReadAtLeast(header, BodyStart, throwOnEndOfStream: false);
        Require.That(
            header.AsSpan().StartsWith(Signature),
            $"'{path}' is not a DQN checkpoint, and was left as it is. Give the checkpoint another path."
        );
        var version = BitConverter.ToInt32(header, Signature.Length);
        Require.That(
            version <= Version,
            $"The checkpoint '{path}' has format version {version}, but this OcspGym reads up to {Version}. Update OcspGym."
        );
        Require.That(
            header.AsSpan().EndsWith(SHA256.HashData(file)),
            $"The checkpoint '{path}' is damaged or cut short. Copy it again, or delete it to start afresh."
        );

        file.Position = BodyStart;
        return new(new BufferedStream(new DeflateStream(file, CompressionMode.Decompress)));
    }
}
