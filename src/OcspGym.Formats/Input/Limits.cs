namespace OcspGym.Formats;

/// <summary>How much a file may ask of us. Each limit is checked before the memory is taken.</summary>
internal static class Limits
{
    /// <summary>A file, and all that an archive unpacks to.</summary>
    public const long FileBytes = 2L << 30;

    /// <summary>What is held in memory to be parsed: text, JSON, a pickle, a tensor's storage.</summary>
    public const int ParsedBytes = 512 << 20;

    /// <summary>The numbers in a table, a network or a log, and the transitions of a model.</summary>
    public const int Values = 1 << 26;

    /// <summary>The objects in a pickle or a JSON document.</summary>
    public const int Objects = 1 << 24;

    /// <summary>Nesting, and the axes of an array.</summary>
    public const int Depth = 32;

    /// <summary>The members of an archive, and the columns of a text table.</summary>
    public const int Members = 1 << 16;

    public static void CheckBytes(long bytes, long limit, string what) =>
        Require.That(
            bytes >= 0 && bytes <= limit,
            $"{what} is {(ulong)bytes >> 20} MiB, and the limit is {limit >> 20} MiB. Save only the arrays that are needed, as .npz or safetensors."
        );

    public static void CheckValues(double count, string what) =>
        Require.That(count <= Values, $"{what} would have {count:0} values, and the limit is {Values}.");

    public static void CheckDepth(int depth) =>
        Require.That(depth <= Depth, $"Its data is nested more than {Depth} deep, which is the limit. Save the arrays at the top level.");
}
