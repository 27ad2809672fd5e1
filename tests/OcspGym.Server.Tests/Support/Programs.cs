namespace OcspGym.Server.Tests;

internal static class Programs
{
    /// <summary>A program's path. Skips the test where it is not installed.</summary>
    public static string Find(string name)
    {
        var path = Environment
            .GetEnvironmentVariable("PATH")
            .Split(Path.PathSeparator)
            .Concat(["/usr/sbin"])
            .Select(folder => Path.Combine(folder, name))
            .FirstOrDefault(File.Exists);
        TestData.Require(path is not null, $"{name} is not on the PATH");
        return path;
    }
}
