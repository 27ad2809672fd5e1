using System.IO.Compression;

namespace OcspGym.Testing;

/// <summary>Damages a valid file in seeded ways. A reader must answer each with a value or with our own error.</summary>
internal static class Mutations
{
    private static readonly byte[][] Tokens =
    [
        [0],
        [0xFF],
        [0x7F],
        [0x80],
        [0xFF, 0xFF, 0xFF, 0x7F],
        [0xFF, 0xFF, 0xFF, 0xFF],
        .. "-1 0 1 9999999999 1e999 nan , ; \" [] {} ( ) null . \n \t # [[ e \\".Split(' ').Select(System.Text.Encoding.ASCII.GetBytes),
    ];

    /// <summary>Set OCSPGYM_MUTATIONS to a factor for a longer search.</summary>
    public static void Survive(byte[] original, int count, Action<string> read)
    {
        using var folder = new TempFolder();
        var path = folder["mutant"];
        File.WriteAllBytes(path, original);
        read(path);
        count *= int.TryParse(Environment.GetEnvironmentVariable("OCSPGYM_MUTATIONS"), out var factor) ? factor : 1;
        var (seed, refused) = (0, 0);
        var search = Task.Run(() =>
        {
            for (; seed < count; seed++)
            {
                // Overwritten in place, since some file systems flush a file that was truncated to nothing.
                using (var file = new FileStream(path, FileMode.Open))
                {
                    file.Write(Mutate(original, new Random(seed)));
                    file.SetLength(file.Position);
                }

                var error = Record.Exception(() => read(path));
                Assert.True(error is null or InvalidInputException, $"Seed {seed}: {error}");

                // Only the route through Python, which is our own text, has several lines.
                var message = error?.Message ?? "";
                var route = message.IndexOf("\nTo run it in Python", StringComparison.Ordinal);
                Assert.DoesNotContain(route < 0 ? message : message[..route], char.IsControl);
                refused += error is null ? 0 : 1;
            }
        });
        Assert.True(search.Wait(TimeSpan.FromMinutes(10)), $"Seed {seed} hangs.");
        Assert.True(refused > 0, "No mutation was noticed.");
    }

    public static byte[] Zip(params IEnumerable<(string Name, byte[] Content)> members)
    {
        using var bytes = new MemoryStream();
        using (var zip = new ZipArchive(bytes, ZipArchiveMode.Create))
        {
            foreach (var (name, content) in members)
            {
                var entry = zip.CreateEntry(name, CompressionLevel.Fastest);
                entry.LastWriteTime = new DateTimeOffset(2020, 1, 1, 0, 0, 0, TimeSpan.Zero);
                using var stream = entry.Open();
                stream.Write(content);
            }
        }

        return bytes.ToArray();
    }

    private static byte[] Mutate(byte[] original, Random random)
    {
        // Checksums stop most damage to an archive, so its members are damaged too, and packed again.
        if (original is [(byte)'P', (byte)'K', ..] && random.Next(4) > 0)
        {
            using var zip = new ZipArchive(new MemoryStream(original));
            var victim = random.Next(2) * random.Next(zip.Entries.Count);
            return Zip(
                zip.Entries.Select(
                    (entry, i) =>
                    {
                        using var content = new MemoryStream();
                        entry.Open().CopyTo(content);
                        return (entry.FullName, i == victim ? Mutate(content.ToArray(), random) : content.ToArray());
                    }
                )
            );
        }

        var bytes = original.ToList();
        for (var edits = random.Next(1, 4); edits > 0 && bytes.Count > 0; edits--)
        {
            var at = random.Next(bytes.Count);
            var length = Math.Min(random.Next(1, 12), bytes.Count - at);
            var token = Tokens[random.Next(Tokens.Length)];
            switch (random.Next(12))
            {
                case 0:
                    bytes.RemoveRange(at, bytes.Count - at);
                    break;
                case 1:
                    bytes.RemoveRange(at, length);
                    break;
                case 2:
                    bytes.InsertRange(random.Next(bytes.Count), bytes.GetRange(at, length));
                    break;
                case 3:
                    bytes.InsertRange(at, token);
                    break;
                case < 7:
                    bytes.RemoveRange(at, Math.Min(token.Length, bytes.Count - at));
                    bytes.InsertRange(at, token);
                    break;
                case < 10:
                    bytes[at] ^= (byte)(1 << random.Next(8));
                    break;
                default:
                    bytes[at] = bytes[random.Next(bytes.Count)];
                    break;
            }
        }

        return [.. bytes];
    }
}
