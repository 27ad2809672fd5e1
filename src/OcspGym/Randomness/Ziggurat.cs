namespace OcspGym;

/// <summary>Marsaglia and Tsang's (2000) 256 layers of equal area under a falling density. Layer 0 is the base, with the tail.</summary>
internal sealed class Ziggurat
{
    public const double NormalEdge = 3.6541528853610088;
    public const double ExponentialEdge = 7.69711747013105;

    private const int Top = 255;

    private Ziggurat(double edge, double tailArea, int bits, Func<double, double> density, Func<double, double> inverse)
    {
        var (area, scale) = ((edge * density(edge)) + tailArea, Math.ScaleB(1.0, bits));
        var baseWidth = area / density(edge);
        Layers[0] = new((long)(edge / baseWidth * scale), baseWidth / scale, 1);
        for (var layer = Top; layer > 0; layer--)
        {
            var above = layer > 1 ? inverse((area / edge) + density(edge)) : 0;
            Layers[layer] = new((long)(above / edge * scale), edge / scale, density(edge));
            edge = above;
        }
    }

    public static Ziggurat Normal { get; } =
        new(NormalEdge, NormalTail(NormalEdge), 52, x => Math.Exp(-x * x / 2), y => Math.Sqrt(-2 * Math.Log(y)));

    public static Ziggurat Exponential { get; } =
        new(ExponentialEdge, Math.Exp(-ExponentialEdge), 53, x => Math.Exp(-x), y => -Math.Log(y));

    public Layer[] Layers { get; } = new Layer[Top + 1];

    /// <summary>The height of a point that lies a fraction of the way up a layer.</summary>
    public double Height(int layer, double fraction) => ((Layers[layer - 1].Floor - Layers[layer].Floor) * fraction) + Layers[layer].Floor;

    // Laplace's continued fraction for Mills' ratio.
    private static double NormalTail(double x) =>
        Math.Exp(-x * x / 2) / Enumerable.Range(1, 200).Reverse().Aggregate(x, (rest, k) => x + (k / rest));

    /// <summary>Draws below <paramref name="Inside"/> are under the curve at once; <paramref name="Scale"/> turns a draw into a value.</summary>
    internal readonly record struct Layer(long Inside, double Scale, double Floor);
}
