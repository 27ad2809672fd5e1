namespace OcspGym.Testing;

/// <summary>Finds the checkout and the reference data that lies beside it.</summary>
internal static class TestData
{
    public static string Root { get; } = FindRoot();

    /// <summary>A file of the reference data. Skips the test where that is absent.</summary>
    public static string Shared(string relative)
    {
        var path = Path.GetFullPath(Path.Combine(Root, "..", "shared", "data", relative));
        Require(Path.Exists(path), $"the reference data ({relative}) is not beside the checkout");
        return path;
    }

    /// <summary>Skips the test where something outside the SDK is missing. The CI script installs it all, so there it fails.</summary>
    public static void Require(bool present, string reason)
    {
        Assert.False(!present && Environment.GetEnvironmentVariable("OCSPGYM_REQUIRE_ALL") == "1", reason);
        Assert.SkipUnless(present, reason);
    }

    private static string FindRoot()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "Directory.Packages.props")))
        {
            folder = folder.Parent;
        }

        return folder.FullName;
    }
}
