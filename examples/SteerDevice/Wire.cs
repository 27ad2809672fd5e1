namespace SteerDevice;

/// <summary>A command is a kind and a number. Telemetry is the probe's number and the state, padded as a sensor's frame would be.</summary>
internal static class Wire
{
    public const int CommandBytes = 5;
    public const int TelemetryBytes = 1024;
    public const byte Play = 0;
    public const byte Probe = 1;
}
