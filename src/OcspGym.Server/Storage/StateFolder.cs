using System.IO.Hashing;
using System.Runtime.InteropServices;
using Microsoft.Data.Sqlite;
using static System.FormattableString;
using static SQLitePCL.raw;

namespace OcspGym.Server;

/// <summary>A call that was answered after the checkpoint, with a digest of its body and its answer.</summary>
internal sealed record JournalEntry(Call Call, byte[] Body, long Digest);

/// <summary>
/// A fleet on disk, as docs/formats.md describes it: a checkpoint in named parts, and a journal of the calls since. Each write is one
/// SQLite transaction, which is on the disk when it returns.
/// </summary>
internal sealed class StateFolder : IDisposable
{
    private const int ApplicationId = 0x4F435350;
    private const int Version = 1;
    private const string Tables = """
        CREATE TABLE checkpoint (name TEXT PRIMARY KEY, content BLOB NOT NULL, digest INTEGER NOT NULL) STRICT;
        CREATE TABLE journal (position INTEGER PRIMARY KEY, call INTEGER NOT NULL, body BLOB NOT NULL, digest INTEGER NOT NULL) STRICT;
        """;

    private readonly FileStream? _lock;
    private readonly SqliteConnection _database;
    private SqliteCommand? _append;

    private StateFolder(string path, FileStream? held)
    {
        (Path, _lock) = (path, held);
        var source = new SqliteConnectionStringBuilder
        {
            DataSource = FileIn(path),
            Mode = held is null ? SqliteOpenMode.ReadOnly : SqliteOpenMode.ReadWriteCreate,
            Pooling = false,
        };
        _database = new(source.ToString());
    }

    public string Path { get; }

    /// <summary>Whether nothing has been saved yet.</summary>
    public bool IsNew { get; private set; }

    /// <summary>Takes the folder for this process alone. The system frees it however the process ends.</summary>
    public static StateFolder Claim(string path) => Connect(new(path, Lock(path)));

    /// <summary>Reads a folder's checkpoint, also while its server runs.</summary>
    public static Func<string, byte[]> Peek(string path)
    {
        using var folder = File.Exists(FileIn(path)) ? Connect(new(path, null)) : null;
        return folder is { IsNew: false } ? folder.ReadCheckpoint() : throw new InvalidInputException($"'{path}' holds no server's state.");
    }

    /// <summary>Does work on a folder, and puts SQLite's errors into the user's terms.</summary>
    public static T Use<T>(string path, Func<T> work)
    {
        try
        {
            return work();
        }
        catch (SqliteException error) when (error.SqliteErrorCode is SQLITE_CORRUPT or SQLITE_NOTADB or SQLITE_ERROR)
        {
            throw Damaged(path, Cause(error));
        }
        catch (SqliteException error)
        {
            throw new IOException($"The state folder '{path}' cannot be used: {Cause(error)}.", error);
        }
    }

    public static string Cause(SqliteException error) =>
        error.SqliteErrorCode switch
        {
            SQLITE_FULL => "the disk is full",
            SQLITE_IOERR => "the disk is full or failing",
            _ => sqlite3_errstr(error.SqliteErrorCode).utf8_to_string(),
        };

    public static long Digest(ReadOnlySpan<byte> bytes) => (long)XxHash3.HashToUInt64(bytes);

    /// <summary>Reads all parts at one moment, and gives each by its name.</summary>
    public Func<string, byte[]> ReadCheckpoint()
    {
        var parts = Query("SELECT name, content, digest FROM checkpoint", row =>
                (Name: row.GetString(0), Content: (byte[])row[1], Digest: row.GetInt64(2))
            )
            .ToDictionary(part => part.Name);
        return name =>
            parts.TryGetValue(name, out var part) && Digest(part.Content) == part.Digest
                ? part.Content
                : throw Damaged(Path, $"its part '{name}' is missing or has changed");
    }

    /// <summary>The size of the checkpoint's parts together.</summary>
    public long CheckpointBytes() => (long)Scalar("SELECT coalesce(sum(length(content)), 0) FROM checkpoint")!;

    public IEnumerable<JournalEntry> ReadJournal() =>
        Query("SELECT call, body, digest FROM journal ORDER BY position", row =>
            row.GetInt64(0) is 0 or 1
                ? new JournalEntry((Call)row.GetInt32(0), (byte[])row[1], row.GetInt64(2))
                : throw Damaged(Path, "its journal has an unknown call")
        );

    public void Append(Call call, ReadOnlyMemory<byte> body, long digest)
    {
        _append ??= Command("INSERT INTO journal (call, body, digest) VALUES ($call, $body, $digest)");
        _append.Parameters.Clear();
        _append.Parameters.AddWithValue("$call", (int)call);
        _append.Parameters.Add(Blob("$body", body));
        _append.Parameters.AddWithValue("$digest", digest);
        _append.ExecuteNonQuery();
    }

    /// <summary>Replaces the checkpoint and empties the journal, or does neither.</summary>
    public void WriteCheckpoint(IReadOnlyDictionary<string, ReadOnlyMemory<byte>> parts)
    {
        using var transaction = _database.BeginTransaction();
        Scalar(
            IsNew
                ? Invariant($"{Tables} PRAGMA application_id = {ApplicationId}; PRAGMA user_version = {Version};")
                : "DELETE FROM journal; DELETE FROM checkpoint;"
        );
        foreach (var (name, content) in parts)
        {
            using var insert = Command("INSERT INTO checkpoint VALUES ($name, $content, $digest)");
            insert.Parameters.AddRange([
                new SqliteParameter("$name", name),
                Blob("$content", content),
                new SqliteParameter("$digest", Digest(content.Span)),
            ]);
            insert.ExecuteNonQuery();
        }

        transaction.Commit();
        IsNew = false;
    }

    public void Dispose()
    {
        _append?.Dispose();
        _database.Dispose();
        _lock?.Dispose();
    }

    private static InvalidInputException Damaged(string path, string why) =>
        new($"The state in '{path}' is damaged: {why}. Put a backup in its place, or give a new folder.");

    private static string FileIn(string folder) => System.IO.Path.GetFullPath(System.IO.Path.Combine(folder, "fleet.db"));

    private static SqliteParameter Blob(string name, ReadOnlyMemory<byte> bytes) =>
        MemoryMarshal.TryGetArray(bytes, out var part) && part is { Offset: 0, Count: > 0 }
            ? new(name, part.Array) { Size = part.Count }
            : new(name, bytes.ToArray());

    private static FileStream Lock(string path)
    {
        var file = System.IO.Path.Combine(path, "fleet.lock");
        try
        {
            // Whoever reads it knows the devices' states, and which of them will be probed.
            _ = OperatingSystem.IsWindows()
                ? Directory.CreateDirectory(path)
                : Directory.CreateDirectory(path, UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute);
            return new(file, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // EWOULDBLOCK on Linux and on macOS, and a sharing violation on Windows.
            throw new InvalidInputException(
                error.HResult is 11 or 35 or unchecked((int)0x80070020)
                    ? $"Another server is using the state folder '{path}'. Stop it, or give this one a folder of its own."
                    : $"'{path}' cannot be the state folder: {error.Message}",
                error
            );
        }
    }

    private static StateFolder Connect(StateFolder folder)
    {
        try
        {
            folder.Open();
            return folder;
        }
        catch
        {
            folder.Dispose();
            throw;
        }
    }

    private void Open()
    {
        _database.Open();
        var (application, version) = ((long)Scalar("PRAGMA application_id")!, (long)Scalar("PRAGMA user_version")!);
        IsNew = (application, version, Scalar("SELECT count(*) FROM sqlite_schema")) is (0, 0, 0L);
        if (!IsNew && application != ApplicationId)
        {
            throw new InvalidInputException($"'{FileIn(Path)}' is another program's database. Give another state folder.");
        }

        if (!IsNew && version != Version)
        {
            throw new InvalidInputException(
                Invariant($"The state in '{Path}' has version {version}, but this OcspGym reads version {Version}. Upgrade OcspGym.")
            );
        }

        if (_lock is not null)
        {
            Scalar("PRAGMA journal_mode = WAL");
            Scalar("PRAGMA synchronous = FULL; PRAGMA fullfsync = ON; PRAGMA journal_size_limit = 8388608");
        }
    }

    private SqliteCommand Command(string sql)
    {
        var command = _database.CreateCommand();
        command.CommandText = sql;
        return command;
    }

    private object? Scalar(string sql)
    {
        using var command = Command(sql);
        return command.ExecuteScalar();
    }

    private IEnumerable<T> Query<T>(string sql, Func<SqliteDataReader, T> read)
    {
        using var command = Command(sql);
        using var rows = command.ExecuteReader();
        while (rows.Read())
        {
            yield return read(rows);
        }
    }
}
