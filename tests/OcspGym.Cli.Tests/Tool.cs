using System.Diagnostics;
using System.Text.Json.Nodes;

namespace OcspGym.Cli.Tests;

internal sealed record Ended(int Status, string Output, string Errors)
{
    public Ended Succeeded()
    {
        Assert.True(Status == 0, $"Exit {Status}: {Errors}{Output}");
        return this;
    }

    public JsonNode Json() => JsonNode.Parse(Succeeded().Output);
}

/// <summary>Runs the built programs in a folder of their own.</summary>
internal sealed class Tool : IDisposable
{
    public TempFolder Folder { get; } = new();

    public static string Ocsp { get; } = Built("src/OcspGym.Cli", "ocsp");

    public static string Built(string project, string assembly) =>
        Path.Combine(TestData.Root, project, "bin", new DirectoryInfo(AppContext.BaseDirectory).Parent.Name, "net10.0", $"{assembly}.dll");

    public static Ended Finish(Process process)
    {
        using (process)
        {
            var (output, errors) = (process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
            if (!process.WaitForExit(TimeSpan.FromMinutes(5)))
            {
                process.Kill(entireProcessTree: true);
            }

            process.WaitForExit();
            return new(process.ExitCode, output.Result, errors.Result);
        }
    }

    public static void WaitUntil(Func<bool> condition, string what)
    {
        for (var waited = 0; !condition(); waited++)
        {
            Assert.True(waited < 6000, $"Gave up waiting for {what}.");
            Thread.Sleep(30);
        }
    }

    /// <summary>Runs ocsp with words split at spaces, and then any that must stay whole.</summary>
    public Ended Run(string words, params string[] whole) => Finish(Start(words, whole));

    public Process Start(string words, params string[] whole) =>
        Launch("dotnet", [Ocsp, .. words.Split(' ', StringSplitOptions.RemoveEmptyEntries), .. whole]);

    public Ended Exec(string program, params string[] arguments) => Finish(Launch(program, arguments));

    public void Dispose() => Folder.Dispose();

    // In a locale with decimal commas, which must change nothing.
    private Process Launch(string program, string[] arguments) =>
        Process.Start(
            new ProcessStartInfo(program, arguments)
            {
                WorkingDirectory = Folder.Path,
                RedirectStandardOutput = true,
                RedirectStandardError = true,
                Environment = { ["LANG"] = "de_DE.UTF-8", ["LC_ALL"] = "de_DE.UTF-8" },
            }
        );
}
