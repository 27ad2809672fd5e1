namespace OcspGym.Formats;

/// <summary>Buffers that a thread keeps, so that evaluating allocates nothing.</summary>
internal static class Scratch
{
    public static Span<float> Reserve(ref float[]? buffer, int length) =>
        (buffer?.Length >= length ? buffer : buffer = new float[length]).AsSpan(0, length);
}
