namespace OcspGym;

public sealed partial class Rng
{
    /// <summary>A standard normal draw, as <c>standard_normal()</c> to about 12 digits.</summary>
    public double NextNormal()
    {
        var ziggurat = Ziggurat.Normal;
        while (true)
        {
            // From the low end: 8 bits of layer, the sign, and 52 of magnitude.
            var bits = Generator.Next();
            var (layer, magnitude) = ((byte)bits, (long)(bits >> 9) & ((1L << 52) - 1));
            var x = magnitude * ziggurat.Layers[layer].Scale * (1 - (int)((bits >> 7) & 2));
            if (magnitude < ziggurat.Layers[layer].Inside || (layer > 0 && ziggurat.Height(layer, NextDouble()) < Math.Exp(-x * x / 2)))
            {
                return x;
            }

            if (layer == 0)
            {
                return (magnitude & 256) == 0 ? NextNormalTail() : -NextNormalTail();
            }
        }
    }

    /// <summary>An exponential draw of mean 1, as <c>standard_exponential()</c> to about 12 digits.</summary>
    public double NextExponential()
    {
        var ziggurat = Ziggurat.Exponential;
        while (true)
        {
            var bits = Generator.Next();
            var (layer, magnitude) = ((byte)(bits >> 3), (long)(bits >> 11));
            var x = magnitude * ziggurat.Layers[layer].Scale;
            if (magnitude < ziggurat.Layers[layer].Inside || (layer > 0 && ziggurat.Height(layer, NextDouble()) < Math.Exp(-x)))
            {
                return x;
            }

            if (layer == 0)
            {
                return Ziggurat.ExponentialEdge - Math.Log(1 - NextDouble());
            }
        }
    }

    /// <summary>An index drawn from probabilities that sum to 1, as <c>choice(n, p=probabilities)</c>.</summary>
    internal int NextIndex(ReadOnlySpan<double> probabilities)
    {
        var (draw, sum) = (NextDouble(), 0.0);
        for (var index = 0; index < probabilities.Length; index++)
        {
            sum += probabilities[index];
            if (sum > draw)
            {
                return index;
            }
        }

        return probabilities.LastIndexOfAnyExcept(0.0);
    }

    private double NextNormalTail()
    {
        while (true)
        {
            var beyond = -Math.Log(1 - NextDouble()) / Ziggurat.NormalEdge;
            if (-2 * Math.Log(1 - NextDouble()) > beyond * beyond)
            {
                return Ziggurat.NormalEdge + beyond;
            }
        }
    }
}
