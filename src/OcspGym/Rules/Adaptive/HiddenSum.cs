using System.Numerics;

namespace OcspGym.Probing;

/// <summary>
/// Limits the sum of an amount between 0 and 1 over the steps that were not probed, from what exploratory probes showed of it.
/// It is the certificate of docs/guarantees.md, with each probe's own chance.
/// </summary>
internal sealed class HiddenSum
{
    public const int GridSize = 24;

    /// <summary>Below this, 1 - floor is too near to 1 in doubles.</summary>
    public const double LeastFloor = 1e-16;

    private const double FoldBelow = 1e-100;

    // Only a chance below the floor gives less, and only for the thetas that such a chance voids.
    private const double LeastFactor = 0.25;

    private readonly double[] _thetas = new double[GridSize];
    private readonly double[] _growths = new double[GridSize];

    // For each theta, exp(-sum of phi) is product × exp(-folded). Multiplying spares a logarithm for each theta on each probe.
    private readonly double[] _products = new double[GridSize];
    private readonly double[] _folded = new double[GridSize];

    public HiddenSum(double floor)
    {
        for (var j = 0; j < GridSize; j++)
        {
            _thetas[j] = Theta(floor, j);
            _growths[j] = Math.Exp(_thetas[j]) - 1;
            _products[j] = 1;
        }
    }

    /// <summary>The sum of phi for each theta.</summary>
    public double[] Phis => [.. _folded.Zip(_products, (folded, product) => folded - Math.Log(product))];

    /// <summary>The limit from sums of phi, which add across ledgers. A theta counts only if it would be on the grid of the least chance drawn with.</summary>
    public static double AtMost(IReadOnlyList<double> phis, double floor, double leastChance, double delta, long blindSteps)
    {
        double limit = blindSteps;
        for (var j = 0; j < GridSize; j++)
        {
            var theta = Theta(floor, j);
            limit = theta <= Theta(leastChance, 0) ? Math.Min(limit, (Math.Log(GridSize / delta) + phis[j]) / theta) : limit;
        }

        return limit;
    }

    /// <summary>Takes in a probe: the amount that it showed, times the odds (1 - p) / p against it.</summary>
    public void Add(double weighted)
    {
        for (var j = 0; j < GridSize; j += Vector<double>.Count)
        {
            var factors = Vector.MaxNative(Vector<double>.One - (weighted * new Vector<double>(_growths, j)), new(LeastFactor));
            (new Vector<double>(_products, j) * factors).CopyTo(_products, j);
        }

        if (_products[0] < FoldBelow)
        {
            for (var j = 0; j < GridSize; j++)
            {
                _folded[j] -= Math.Log(_products[j]);
                _products[j] = 1;
            }
        }
    }

    /// <summary>Takes in a number of like probes, or with -1 takes one back.</summary>
    public void Add(double weighted, long times)
    {
        for (var j = 0; j < GridSize && weighted > 0; j++)
        {
            _folded[j] = Math.Max(0, _folded[j] - (times * Math.Log(Math.Max(1 - (weighted * _growths[j]), LeastFactor))));
        }
    }

    public double AtMost(double delta, long blindSteps)
    {
        double limit = blindSteps;
        for (var j = 0; j < GridSize; j++)
        {
            limit = Math.Min(limit, (Math.Log(GridSize / delta) - Math.Log(_products[j]) + _folded[j]) / _thetas[j]);
        }

        return limit;
    }

    public double[] Save() => [.. _products, .. _folded];

    public void Restore(double[] saved)
    {
        Require.That(
            saved.Length == 2 * GridSize
                && saved[..GridSize].All(product => product is > 0 and <= 1)
                && saved[GridSize..].All(folded => folded >= 0 && double.IsFinite(folded)),
            $"The snapshot's certificate is damaged."
        );
        saved[..GridSize].CopyTo(_products, 0);
        saved[GridSize..].CopyTo(_folded, 0);
    }

    private static double Theta(double floor, int j) => -Math.Log(1 - floor) * Math.Pow(2, -(j + 1) / 2.0);
}
