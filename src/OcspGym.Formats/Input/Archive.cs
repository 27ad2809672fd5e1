using System.IO.Compression;
using System.IO.Hashing;

namespace OcspGym.Formats;

/// <summary>A zip file whose sizes are checked before anything is unpacked, and whose checksums are checked after.</summary>
internal sealed class Archive : IDisposable
{
    // Deflate cannot pack tighter than 1032 to 1.
    private const long BestRatio = 1040;

    private readonly ZipArchive _zip;
    private readonly OrderedDictionary<string, ZipArchiveEntry> _members = [];

    public Archive(Stream stream)
    {
        try
        {
            _zip = OpenIndex(stream);
            var total = 0L;
            foreach (var entry in _zip.Entries)
            {
                Limits.CheckBytes(entry.Length, Limits.FileBytes, "Unpacked, it");
                Limits.CheckBytes(total += entry.Length, Limits.FileBytes, "Unpacked, it");
                Require.That(!entry.IsEncrypted, $"It is protected by a password. Unpack it first.");
                if ((ulong)entry.CompressedLength > (ulong)stream.Length || entry.Length > (entry.CompressedLength + 1) * BestRatio)
                {
                    throw Messages.Damaged(
                        $"its member {Messages.Quote(entry.FullName)} promises {entry.Length} bytes, more than the file can hold"
                    );
                }

                var name = entry.FullName.Replace('\\', '/');
                if (!name.EndsWith('/') && !name.StartsWith("__MACOSX/", StringComparison.Ordinal))
                {
                    _members[name] = entry;
                }
            }
        }
        catch
        {
            stream.Dispose();
            throw;
        }
    }

    public IEnumerable<string> Names => _members.Keys;

    public bool Contains(string name) => _members.ContainsKey(name);

    /// <summary>The full name of a member that lies at the top or in a folder, as it does after a folder is zipped again.</summary>
    public string? Find(string name) =>
        Contains(name) ? name : Names.FirstOrDefault(other => other.EndsWith("/" + name, StringComparison.Ordinal));

    public long LengthOf(string name) => Entry(name).Length;

    public Stream Open(string name) => new CheckedStream(Entry(name));

    public byte[] ReadBytes(string name)
    {
        Limits.CheckBytes(LengthOf(name), Limits.ParsedBytes, $"Its member {Messages.Quote(name)}");
        using var stream = Open(name);
        var bytes = new byte[LengthOf(name)];
        stream.ReadExactly(bytes);
        return bytes;
    }

    public void Dispose() => _zip.Dispose();

    private static ZipArchive OpenIndex(Stream stream)
    {
        try
        {
            var zip = new ZipArchive(stream, ZipArchiveMode.Read);
            Require.That(zip.Entries.Count <= Limits.Members, $"It has {zip.Entries.Count} members, and the limit is {Limits.Members}.");
            return zip;
        }
        catch (InvalidDataException)
        {
            throw Messages.CutOff($"it begins as a zip archive, but the index at its end is missing or damaged");
        }
    }

    private ZipArchiveEntry Entry(string name) =>
        _members.GetValueOrDefault(name) ?? throw Messages.Damaged($"its member {Messages.Quote(name)} is missing");

    // ZipArchive does not compare checksums, so a flipped bit would become a wrong number.
    private sealed class CheckedStream(ZipArchiveEntry entry) : Stream
    {
        private readonly Stream _inner = entry.Open();
        private readonly Crc32 _checksum = new();
        private long _position;

        public override bool CanRead => true;

        public override bool CanSeek => false;

        public override bool CanWrite => false;

        public override long Length => entry.Length;

        public override long Position
        {
            get => _position;
            set => throw new NotSupportedException();
        }

        public override int Read(Span<byte> buffer)
        {
            var count = _inner.Read(buffer);
            _checksum.Append(buffer[..count]);
            _position += count;

            // PyTorch can be told to write no checksums.
            return _position < Length || entry.Crc32 == 0 || entry.Crc32 == _checksum.GetCurrentHashAsUInt32()
                ? count
                : throw Messages.Damaged($"its member {Messages.Quote(entry.FullName)} fails its checksum");
        }

        public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

        public override void Flush() { }

        public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

        public override void SetLength(long value) => throw new NotSupportedException();

        public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

        protected override void Dispose(bool disposing)
        {
            _inner.Dispose();
            base.Dispose(disposing);
        }
    }
}
