namespace OcspGym.Formats;

/// <summary>The name and version that mark a format of ours.</summary>
internal static class FormatVersion
{
    public const string Prefix = "ocspgym.";

    /// <summary>The name of our format that a document claims, if any.</summary>
    public static string? NameOf(object? data) =>
        (data as DataMap)?["format"] is string name && name.StartsWith(Prefix, StringComparison.Ordinal) ? name : null;

    public static int? VersionOf(DataMap document) =>
        document["version"] is string text && int.TryParse(text, out var version) ? version : Data.Integer(document["version"]);

    /// <summary>Refuses another format of ours, and a version newer than the one given. Says whether the data is ours.</summary>
    public static bool Check(object? data, string format, int newest)
    {
        if (NameOf(data) is not { } name)
        {
            return false;
        }

        Require.That(name == format, $"It is an {Messages.Quote(name)} file, but an '{format}' file is needed here.");
        var version = VersionOf((DataMap)data!);
        Require.That(version >= 1, $"It is an '{format}' file without a valid version. {Messages.FetchAgain}");
        Require.That(
            version <= newest,
            $"It is version {version} of '{format}', and this release reads up to version {newest}. Update OcspGym."
        );
        return true;
    }
}
