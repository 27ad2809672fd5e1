using MathNet.Numerics.LinearAlgebra;

namespace OcspGym.ML;

/// <summary>
/// Least squares for the change of state. Physics over a short step is nearly linear, which trees fit badly and cannot extend.
/// </summary>
internal static class LinearFit
{
    // Enough to settle constant and repeated columns, too little to bend an exact law.
    private const double Ridge = 1e-10;

    /// <summary>By dimension and group: the slopes, then the intercept. A group with few steps shares the slopes of all.</summary>
    public static double[][][] Solve(CodedStep[] steps, int groupCount)
    {
        var size = steps[0].Inputs.Length;
        var shared = Solve(steps, groupCount, step => step.Group);
        var byGroup = steps.ToLookup(step => step.Group);
        var lines = Enumerable
            .Range(0, groupCount)
            .Select(group =>
                groupCount > 1 && byGroup[group].Count() >= 20 * (size + 1) ? Solve([.. byGroup[group]], 1, _ => 0)[0] : shared[group]
            )
            .ToArray();
        return [.. Enumerable.Range(0, shared[0].Length).Select(dimension => Array.ConvertAll(lines, line => line[dimension]))];
    }

    public static double At(double[] line, ReadOnlySpan<float> inputs)
    {
        var change = line[^1];
        for (var i = 0; i < line.Length - 1; i++)
        {
            change += line[i] * inputs[i];
        }

        return change;
    }

    // By group and dimension. Groups differ only in their intercepts.
    private static double[][][] Solve(CodedStep[] steps, int groups, Func<CodedStep, int> group)
    {
        var size = steps[0].Inputs.Length;
        int[] outputs = [.. Enumerable.Range(0, steps[0].NextState.Count)];
        var dimensions = Enumerable.Range(0, size).ToArray();
        var means = Array.ConvertAll(dimensions, i => steps.Average(step => (double)step.Inputs[i]));
        var deviations = Array.ConvertAll(dimensions, i =>
            Math.Sqrt(steps.Average(step => Math.Pow(step.Inputs[i] - means[i], 2))) is > 0 and var deviation ? deviation : 1
        );
        var inputs = Matrix<double>.Build.Dense(steps.Length, size + groups, (row, i) => i < size
                ? (steps[row].Inputs[i] - means[i]) / deviations[i]
            : group(steps[row]) == i - size ? 1
            : 0);
        var changes = Matrix<double>.Build.Dense(steps.Length, outputs.Length, (row, i) =>
            (double)steps[row].NextState[i] - steps[row].Inputs[i]
        );
        var gram = inputs.TransposeThisAndMultiply(inputs) + Matrix<double>.Build.DenseDiagonal(size + groups, Ridge * steps.Length);
        var solution = gram.Cholesky().Solve(inputs.TransposeThisAndMultiply(changes));

        double[] Line(int intercept, int output)
        {
            var slopes = Array.ConvertAll(dimensions, i => solution[i, output] / deviations[i]);
            return [.. slopes, solution[size + intercept, output] - dimensions.Sum(i => slopes[i] * means[i])];
        }

        return [.. Enumerable.Range(0, groups).Select(intercept => Array.ConvertAll(outputs, output => Line(intercept, output)))];
    }
}
