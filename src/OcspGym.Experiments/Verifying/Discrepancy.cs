using System.Globalization;

namespace OcspGym.Experiments;

/// <summary>How far an agent's outputs are from the original's.</summary>
/// <param name="Differing">The samples at which they differ by more than rounding.</param>
/// <param name="Excess">The largest difference, as a multiple of what rounding explains.</param>
/// <param name="Worst">That sample, in words.</param>
internal sealed record Discrepancy(int Differing, double Excess, string Worst)
{
    // Float32 summed in another order stays well inside this, and a leaky ReLU in place of a ReLU well outside.
    private const double Precision = 1e-4;

    public static Discrepancy None { get; } = new(0, 0, "");

    public bool IsMatch => Differing == 0;

    /// <summary>At one state. Outputs are judged against the largest of them, since rounding errors grow with it.</summary>
    /// <param name="where">The state, in words.</param>
    /// <param name="ours">The import's outputs.</param>
    /// <param name="theirs">The original's.</param>
    /// <param name="rounding">What the original's lost in being written down.</param>
    /// <param name="leastScale">The size of what they were computed from, if that may be larger than they are.</param>
    public static Discrepancy Of(string where, double[] ours, double[] theirs, double rounding, double leastScale)
    {
        var scale = theirs.Where(double.IsFinite).Select(Math.Abs).Append(leastScale).Max();
        var error = ours.Zip(theirs, (one, other) => one == other ? 0
                : double.IsNaN(one - other) ? double.PositiveInfinity
                : Math.Abs(one - other))
            .Max();
        var excess = error / ((Precision * scale) + rounding);
        return excess > 1 ? new(1, excess, $"At {where} it gives {Text(ours)}, and the original {Text(theirs)}.") : None;
    }

    public static Discrepancy Total(IEnumerable<Discrepancy> each) =>
        each.Aggregate(None, (sum, one) => (one.Excess > sum.Excess ? one : sum) with { Differing = sum.Differing + one.Differing });

    public static string Text(IReadOnlyList<double> numbers) =>
        string.Join(", ", numbers.Take(8).Select(number => number.ToString("G6", CultureInfo.InvariantCulture)))
        + (numbers.Count > 8 ? ", ..." : "");
}
