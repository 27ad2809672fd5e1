using System.Text.Json;
using System.Text.Json.Nodes;

namespace OcspGym.Formats;

/// <summary>Reads a JSON document that carries <c>format</c> and <c>version</c>, as all of ours do.</summary>
public static class OwnJson
{
    /// <summary>Checks the format and the version, and reports any damage as bad input.</summary>
    /// <param name="path">The file.</param>
    /// <param name="format">The format that it must have.</param>
    /// <param name="newest">The highest version that can be read.</param>
    /// <param name="read">Makes the value from the document.</param>
    public static T Load<T>(string path, string format, int newest, Func<JsonNode, T> read) => InputFile.Read(path, file =>
        {
            Require.That(
                file.Container == Container.Json && FormatVersion.Check(file.ReadData(), format, newest),
                $"It is not an '{format}' file."
            );
            try
            {
                return read(JsonNode.Parse(TextEncoding.ToUtf8(file.ReadBytes(), file.Assumptions))!);
            }
            catch (Exception error) when (error is JsonException or InvalidOperationException or FormatException or ArgumentException)
            {
                throw Messages.Damaged($"{error.Message.TrimEnd('.')}");
            }
        });
}
