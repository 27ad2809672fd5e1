using OcspGym.Agents.Tabular;
using OcspGym.Models;
using OcspGym.Planning;

namespace OcspGym.Agents.AugmentAndTrain;

/// <summary>Policy iteration on a model: a narrow beam finds good plans cheaply, which lets the bound prune the wide search.</summary>
internal sealed class ModelTrainer : Trainer
{
    private const int RoughRounds = 6;
    private const int ThoroughRounds = 30;

    private readonly PlanIteration _iteration;
    private readonly int _wideBeam;
    private readonly int _narrowBeam;
    private readonly CancellationToken _cancellationToken;

    public ModelTrainer(FiniteMdp model, PlanningOptions options, int maxAge, CancellationToken cancellationToken)
    {
        var problem = new PlanProblem(model.Survival, model.Survival.ExpectedRewards, options.Gamma ?? model.DefaultGamma, maxAge);
        Observing = ValueIteration.Solve(model, problem.Gamma, cancellationToken);
        _iteration = new(problem, Observing.BestAction);
        _wideBeam = options.Beam ?? problem.BeamWithin(2e9);
        _narrowBeam = Math.Min(_wideBeam, Math.Min(8, problem.BeamWithin(5e8)));
        _cancellationToken = cancellationToken;
    }

    public override QTable Observing { get; }

    public override PricedPlans Train(double price, bool thorough)
    {
        var plans = _iteration.Solve(price, _narrowBeam, RoughRounds, _cancellationToken);
        if (thorough && !_iteration.IsExact)
        {
            // A beam that stays narrow finds small gains for many rounds, and proves nothing.
            plans = _iteration.Solve(price, _wideBeam, _wideBeam > 1000 ? ThoroughRounds : RoughRounds / 2, _cancellationToken);
        }

        return new(price, plans, _iteration.IsExact);
    }

    public override PricedPlans Refine(PricedPlans rough) => rough.IsExact ? rough : Train(rough.Price, thorough: true);
}
