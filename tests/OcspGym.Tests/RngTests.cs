using System.Text.Json;

namespace OcspGym.Tests;

[Trait("Category", "Kernels")]
public class RngTests
{
    [Fact]
    public void Streams_equal_NumPy_default_rng()
    {
        var recorded = JsonSerializer.Deserialize<Dictionary<long, double[]>>(
            File.ReadAllText(TestData.Shared("gymnasium/numpy_random.json"))
        );
        Assert.Contains(recorded.Keys, seed => seed > uint.MaxValue);
        foreach (var (seed, expected) in recorded)
        {
            var rng = new Rng(seed);
            Assert.Equal(expected, expected.Select(_ => rng.NextDouble()).ToArray());
        }
    }
}
