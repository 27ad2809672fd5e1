namespace OcspGym.Formats;

/// <summary>An array of floats with a shape.</summary>
/// <param name="Shape">The size of each axis.</param>
/// <param name="Values">The values, with the last axis running fastest.</param>
internal sealed record FloatTensor(IReadOnlyList<int> Shape, ReadOnlyMemory<float> Values);
