using MathNet.Numerics.LinearAlgebra;

namespace OcspGym.ML;

/// <summary>Least squares for the change of state. Physics over a short step is nearly linear, which trees fit badly and cannot extend.</summary>
internal static class LinearFit
{
    // Enough to settle constant and repeated columns, too little to bend an exact law.
    private const double Ridge = 1e-10;

    /// <summary>By dimension and action: the slopes, then the intercept. An action with few steps shares the slopes of all.</summary>
    public static double[][][] Solve(ObservedStep<FloatVector>[] steps, int actionCount)
    {
        var size = steps[0].State.Count;
        var shared = Solve(steps, actionCount, step => step.Action);
        var byAction = steps.ToLookup(step => step.Action);
        var lines = Enumerable
            .Range(0, actionCount)
            .Select(action => byAction[action].Count() >= 20 * (size + 1) ? Solve([.. byAction[action]], 1, _ => 0)[0] : shared[action])
            .ToArray();
        return [.. Enumerable.Range(0, size).Select(dimension => Array.ConvertAll(lines, line => line[dimension]))];
    }

    // By group and dimension. Groups differ only in their intercepts.
    private static double[][][] Solve(ObservedStep<FloatVector>[] steps, int groups, Func<ObservedStep<FloatVector>, int> group)
    {
        var size = steps[0].State.Count;
        var dimensions = Enumerable.Range(0, size).ToArray();
        var means = Array.ConvertAll(dimensions, i => steps.Average(step => (double)step.State[i]));
        var deviations = Array.ConvertAll(dimensions, i =>
            Math.Sqrt(steps.Average(step => Math.Pow(step.State[i] - means[i], 2))) is > 0 and var deviation ? deviation : 1
        );
        var inputs = Matrix<double>.Build.Dense(steps.Length, size + groups, (row, i) => i < size
                ? (steps[row].State[i] - means[i]) / deviations[i]
            : group(steps[row]) == i - size ? 1
            : 0);
        var changes = Matrix<double>.Build.Dense(steps.Length, size, (row, i) => (double)steps[row].NextState[i] - steps[row].State[i]);
        var gram = inputs.TransposeThisAndMultiply(inputs) + Matrix<double>.Build.DenseDiagonal(size + groups, Ridge * steps.Length);
        var solution = gram.Cholesky().Solve(inputs.TransposeThisAndMultiply(changes));

        double[] Line(int intercept, int output)
        {
            var slopes = Array.ConvertAll(dimensions, i => solution[i, output] / deviations[i]);
            return [.. slopes, solution[size + intercept, output] - dimensions.Sum(i => slopes[i] * means[i])];
        }

        return [.. Enumerable.Range(0, groups).Select(intercept => Array.ConvertAll(dimensions, output => Line(intercept, output)))];
    }
}
