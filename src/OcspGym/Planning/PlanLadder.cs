using OcspGym.Models;
using OcspGym.Probing;
using OcspGym.Probing.Guides;

namespace OcspGym.Planning;

/// <summary>
/// The plans of planned OCSP, for a ladder of probe prices. They minimise the agent's discounted regrets under a model, so they need
/// no rewards and no retraining. Immutable.
/// </summary>
public sealed class PlanLadder
{
    private const int Rungs = 24;
    private const int RoundsPerRung = 3;

    // Prices as shares of the agent's mean gap between its best and worst action.
    private const double LowestPrice = 0.004;
    private const double HighestPrice = 4;

    private readonly IValueAgent<int> _agent;
    private readonly double _tolerance;

    private PlanLadder(IValueAgent<int> agent, FiniteMdp model, double tolerance, int[][][] rungs) =>
        (_agent, Model, _tolerance, Plans) = (agent, model, tolerance, new Book(rungs));

    internal FiniteMdp Model { get; }

    internal PlanBook<int> Plans { get; }

    /// <summary>Plans for an agent with fixed values.</summary>
    /// <param name="agent">The agent.</param>
    /// <param name="model">The believed dynamics. If they are wrong, reward suffers but the guarantee holds.</param>
    /// <param name="options">The plans use its tolerance and rho, and serve any alpha.</param>
    /// <param name="planning">The search's settings.</param>
    /// <param name="progress">Told the share of the work that is done.</param>
    /// <param name="cancellationToken">Stops the search.</param>
    public static PlanLadder Solve(
        IValueAgent<int> agent,
        FiniteMdp model,
        OcspOptions options,
        PlanningOptions? planning = null,
        IProgress<double>? progress = null,
        CancellationToken cancellationToken = default)
    {
        planning ??= new();
        Require.That(agent.IsFixed, $"Planned OCSP needs an agent whose values do not change. If this one's do not, make it with isFixed: true.");
        Shape.Of(agent).RequireSame(new("model", model.StateCount, model.ActionCount));
        var table = RegretTable.Of(agent, model.StateCount);

        // A probed step's action stays within the tolerance, or it would be an outage that nobody counts.
        var problem = new PlanProblem(model.Survival, Array.ConvertAll(table.Matrix, regret => -regret), planning.Gamma ?? model.DefaultGamma, planning.MaxAge ?? 16)
        {
            Interruption = options.Validate().Rho,
            FirstRewardAtLeast = -options.Tolerance,
        };
        var iteration = new PlanIteration(problem, state => table.At(state).Best);
        var beam = planning.BeamOr(Math.Min(8, problem.BeamWithin(1e9)));
        var rungs = new int[Rungs][][];
        for (var rung = 0; rung < Rungs; rung++)
        {
            var price = table.MeanGap * LowestPrice * Math.Pow(HighestPrice / LowestPrice, rung / (Rungs - 1.0));
            rungs[rung] = iteration.Solve(price, beam, RoundsPerRung, cancellationToken);
            progress?.Report((rung + 1.0) / Rungs);
        }

        return new(agent, model, options.Tolerance, rungs);
    }

    internal void RequireFit(IValueAgent<int> agent, OcspOptions options)
    {
        Require.That(ReferenceEquals(agent, _agent), $"These plans were solved for another agent.");
        Require.That(options.Tolerance == _tolerance, $"These plans were solved for the tolerance {_tolerance}, but the options give {options.Tolerance}.");
        Require.That(options.Score == ProbeScore.Outage, $"Planned OCSP probes where its plans end, so it cannot use the score '{options.Score}'.");
    }

    private sealed class Book(int[][][] rungs) : PlanBook<int>
    {
        public override int PageCount => rungs.Length;

        // A low threshold means that too much was missed, so probes are priced low.
        public override int Choose(double threshold, Rng rng) => (int)Math.Clamp(threshold * rungs.Length, 0, rungs.Length - 1);

        public override ReadOnlyMemory<int> Plan(int page, int state) => rungs[page][state];
    }
}
