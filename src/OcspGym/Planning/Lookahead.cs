namespace OcspGym.Planning;

/// <summary>Tables by state and action that let the search judge an action from a belief without advancing it.</summary>
internal sealed class Lookahead
{
    public Lookahead(PlanProblem problem, double[] values, double price)
    {
        var (dynamics, rows) = (problem.Dynamics, problem.Rewards.Length);
        var afterProbe = Array.ConvertAll(values, value => value - price);
        (Stop, Go, Hope) = (new double[rows], new double[rows], new double[problem.MaxLength][]);
        for (var row = 0; row < rows; row++)
        {
            var probed = problem.Gamma * dynamics.Expect(row, afterProbe);
            Stop[row] = problem.Rewards[row] + probed;
            Go[row] = problem.Rewards[row] + (problem.Interruption * probed);
        }

        var seeing = new double[values.Length];
        Array.Fill(seeing, double.NegativeInfinity);
        for (var left = 1; left < problem.MaxLength; left++)
        {
            var shorter = left == 1 ? Stop : Hope[left - 1];
            for (var row = 0; row < rows; row++)
            {
                seeing[row / dynamics.ActionCount] = Math.Max(seeing[row / dynamics.ActionCount], shorter[row]);
            }

            Hope[left] = new double[rows];
            for (var row = 0; row < rows; row++)
            {
                Hope[left][row] = Go[row] + (problem.Gamma * (1 - problem.Interruption) * dynamics.Expect(row, seeing));
            }
        }
    }

    /// <summary>The value of playing an action and then probing.</summary>
    public double[] Stop { get; }

    /// <summary>What an action earns if the plan goes on, with the chance of an interruption.</summary>
    public double[] Go { get; }

    /// <summary>By the number of actions that may follow: an optimistic value of going on, as if those were chosen seeing the state.</summary>
    public double[][] Hope { get; }
}
