namespace OcspGym.Python.Tests;

internal static class Samples
{
    /// <summary>The spec of something in a file of this project. Skips the test where there is no Python.</summary>
    public static string Spec(string nameAndOptions, string file = "Envs/samples.py")
    {
        var found =
            Environment.GetEnvironmentVariable("OCSP_PYTHON") is not null
            || (Environment.GetEnvironmentVariable("PATH") ?? "")
                .Split(Path.PathSeparator)
                .Any(folder => File.Exists(Path.Combine(folder, "python3")));
        TestData.Require(found, "python3 is not installed");
        Environment.SetEnvironmentVariable("PYTHONDONTWRITEBYTECODE", "1");
        return $"python:{Path.Combine(TestData.Root, "tests", "OcspGym.Python.Tests", file)}:{nameAndOptions}";
    }
}
