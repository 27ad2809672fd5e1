using System.Runtime.InteropServices;
using Microsoft.ML.OnnxRuntime;

namespace OcspGym.Agents.Onnx;

/// <summary>Starts ONNX Runtime, once, with its telemetry off and its log away from the console.</summary>
internal static partial class OnnxRuntimeHost
{
    private const string TelemetrySwitch = "ORT_DISABLE_TELEMETRY";

    private static readonly Lazy<OrtEnv> Environment = new(Create);

    public static void Start() => _ = Environment.Value;

    private static OrtEnv Create()
    {
        // The library reads the switch as it loads. On Unix, .NET keeps its own copy of the environment, which native code does not see.
        System.Environment.SetEnvironmentVariable(TelemetrySwitch, "1");
        if (!OperatingSystem.IsWindows() && SetNativeVariable(TelemetrySwitch, "1", overwrite: 1) != 0)
        {
            throw new InvalidOperationException($"Cannot set {TelemetrySwitch}, so ONNX Runtime is not started.");
        }

        var options = new EnvironmentCreationOptions { logId = "OcspGym", logLevel = OrtLoggingLevel.ORT_LOGGING_LEVEL_FATAL };
        var environment = OrtEnv.IsCreated ? OrtEnv.Instance() : OrtEnv.CreateInstanceWithOptions(ref options);
        environment.DisableTelemetryEvents();
        return environment;
    }

    [LibraryImport("libc", EntryPoint = "setenv", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int SetNativeVariable(string name, string value, int overwrite);
}
