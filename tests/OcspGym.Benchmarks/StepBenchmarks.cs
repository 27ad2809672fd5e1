using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Diagnosers;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Reports;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.NoEmit;
using Perfolizer.Horology;
using static OcspGym.Benchmarks.Bench;

namespace OcspGym.Benchmarks;

/// <summary>Costs per step, measured by BenchmarkDotNet.</summary>
internal static class StepBenchmarks
{
    public static void Paths()
    {
        var reports = Measure<PathSteps>().OrderBy(Nanoseconds).ToArray();
        foreach (var report in reports)
        {
            var bytes = (double)report.GcStats.GetBytesAllocatedPerOperation(report.BenchmarkCase) / PathSteps.Steps;
            Line(
                $"{report.BenchmarkCase.Parameters["Path"]}",
                $"{Nanoseconds(report) / PathSteps.Steps,8:N1} ns a step, {Nanoseconds(report) / Nanoseconds(reports[0]),6:F1} times the first; {bytes:F2} bytes a step"
            );
        }
    }

    public static void CartPole()
    {
        var gymnasium = Exec([Interpreter, Local("tests/OcspGym.Benchmarks/gymnasium_speed.py")]).Json;
        foreach (var report in Measure<CartPoleSteps>())
        {
            var name = report.BenchmarkCase.Descriptor.WorkloadMethod.Name;
            var (speed, theirs) = (1e9 * CartPoleSteps.Copies / Nanoseconds(report), (double?)gymnasium?[name]);
            Line(
                $"CartPole, {name}",
                $"{speed / 1e6:F1} million steps/s; "
                    + (theirs is null ? "no Gymnasium in OCSP_PYTHON" : $"{speed / theirs:F1} times Gymnasium's {theirs:N0}")
            );
        }
    }

    public static void Network()
    {
        foreach (var pair in Measure<NetworkSteps>().GroupBy(report => report.BenchmarkCase.Parameters["Size"]))
        {
            var times = pair.ToDictionary(report => report.BenchmarkCase.Descriptor.WorkloadMethod.Name, Nanoseconds);
            Line(
                $"Evaluator on {pair.Key}",
                $"{times["Evaluator"]:N0} ns, {times["Torch"] / times["Evaluator"]:F1} times as fast as TorchSharp"
            );
        }
    }

    private static double Nanoseconds(BenchmarkReport report) => report.ResultStatistics.Median;

    // In this process: a generated project would copy libtorch for every case.
    private static BenchmarkReport[] Measure<T>()
    {
        var job = Job
            .Default.WithToolchain(InProcessNoEmitToolchain.Instance)
            .WithIterationTime(TimeInterval.FromMilliseconds(200))
            .WithWarmupCount(5)
            .WithIterationCount(9);
        var config = ManualConfig
            .CreateEmpty()
            .AddJob(job)
            .AddDiagnoser(MemoryDiagnoser.Default)
            .AddLogger(BenchmarkDotNet.Loggers.NullLogger.Instance)
            .WithOptions(ConfigOptions.DisableLogFile)
            .WithArtifactsPath(Local("artifacts/benchmarks"));
        return BenchmarkRunner.Run<T>(config).Reports is { Length: > 0 } reports
            ? [.. reports]
            : throw new InvalidOperationException("Nothing was measured. Build with -c Release.");
    }
}
