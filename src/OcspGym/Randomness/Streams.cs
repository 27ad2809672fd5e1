namespace OcspGym;

/// <summary>The spawn keys of a seed's streams. Environments use the seed itself, so each of these is independent of them.</summary>
internal static class Streams
{
    public const int Probes = 1;
    public const int Predictor = 2;
    public const int Exploration = 3;
    public const int Wrapper = 4;
    public const int ActionSamples = 16;
    public const int Bridge = 17;
}
