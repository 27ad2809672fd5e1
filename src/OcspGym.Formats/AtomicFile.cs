using System.Text;

namespace OcspGym.Formats;

/// <summary>Writes a file whole or not at all, so that a crash or a full disk leaves the old one intact.</summary>
public static class AtomicFile
{
    /// <summary>Creates or replaces a file, and the folders above it, with what <paramref name="write"/> produces.</summary>
    public static void Write(string path, Action<Stream> write)
    {
        var target = Path.GetFullPath(path);
        if (Directory.Exists(target))
        {
            throw new InvalidInputException($"'{path}' is a folder. Give the name of a file to write.");
        }

        var folder = Directory.CreateDirectory(Path.GetDirectoryName(target)!);
        var temporary = Path.Combine(folder.FullName, $".{Guid.NewGuid():N}.tmp");
        try
        {
            using (var stream = new FileStream(temporary, FileMode.CreateNew, FileAccess.ReadWrite))
            {
                write(stream);
                stream.Flush(flushToDisk: true);
            }

            File.Move(temporary, target, overwrite: true);
        }
        finally
        {
            File.Delete(temporary);
        }
    }

    /// <summary>Creates or replaces a UTF-8 text file.</summary>
    public static void WriteAllText(string path, string text) => Write(path, stream => stream.Write(Encoding.UTF8.GetBytes(text)));
}
