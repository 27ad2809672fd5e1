using System.Diagnostics;
using System.Text.Json.Nodes;

namespace OcspGym.Benchmarks;

/// <summary>What the sections share: the reference files, other processes, and the report's lines.</summary>
internal static class Bench
{
    private static readonly string Root = Path.GetFullPath(Path.Combine(AppContext.BaseDirectory, "../../../../.."));

    public static string Interpreter { get; } = Environment.GetEnvironmentVariable("OCSP_PYTHON") ?? "python3";

    /// <summary>The tool as built beside this program, or the installed one that OCSP_TOOL names.</summary>
    public static string[] Tool { get; } =
        Environment.GetEnvironmentVariable("OCSP_TOOL") is { } installed
            ? [installed]
            : ["dotnet", Local("src/OcspGym.Cli/bin/Release/net10.0/ocsp.dll")];

    public static string Sepsis => Reference("data/sepsis/dynamics.npz") is { } path ? $"{path}:terminal=713+714+715" : null;

    public static string Local(string relative) => Path.Combine(Root, relative);

    public static string Reference(string relative) =>
        Path.GetFullPath(Local($"../shared/{relative}")) is var path && File.Exists(path) ? path : null;

    public static void Line(string what, string figure) => Console.WriteLine($"{what,-58}{figure}");

    public static double Median(IEnumerable<double> values) => values.Order().ToList() is var sorted ? sorted[sorted.Count / 2] : 0;

    public static double Seconds(Action work)
    {
        var started = Stopwatch.GetTimestamp();
        work();
        return Stopwatch.GetElapsedTime(started).TotalSeconds;
    }

    /// <summary>Runs a program that prints JSON. The JSON is null if it is missing or fails.</summary>
    public static (JsonNode Json, double Seconds, double PeakMegabytes) Exec(string[] command, bool watchMemory = false)
    {
        var (started, peak) = (Stopwatch.GetTimestamp(), 0L);
        try
        {
            using var process = Process.Start(
                new ProcessStartInfo(command[0], command[1..]) { RedirectStandardOutput = true, RedirectStandardError = true }
            );
            var (output, _) = (process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
            while (watchMemory && !process.WaitForExit(10))
            {
                peak = Math.Max(peak, PeakOf(process));
            }

            process.WaitForExit();
            var seconds = Stopwatch.GetElapsedTime(started).TotalSeconds;
            return (process.ExitCode == 0 ? JsonNode.Parse(output.Result) : null, seconds, peak / 1e6);
        }
        catch (System.ComponentModel.Win32Exception)
        {
            return default;
        }
    }

    private static long PeakOf(Process process)
    {
        try
        {
            process.Refresh();
            return process.PeakWorkingSet64;
        }
        catch (InvalidOperationException)
        {
            // It ended just now.
            return 0;
        }
    }
}
