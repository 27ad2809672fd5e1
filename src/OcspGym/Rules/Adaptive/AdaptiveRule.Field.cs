namespace OcspGym.Probing;

// How the threshold moves for a probe whose reply is late or lost, and for many devices at once.
internal partial struct AdaptiveRule
{
    public readonly Ledger Ledger => _ledger;

    public readonly bool RegretIsValue => _regretIsValue;

    public readonly double StepCap => _step.Cap;

    public readonly Ration Ration => new(_floor, _exploration, IsSquared: _basis == Basis.Regret && !_target.IsLoss);

    /// <summary>A tick's share of the clock. For a loss that is its allowance alone: one large regret must not stop the threshold for good.</summary>
    public readonly double ShareOfClock(long steps, long episodes, long outages) =>
        _target.Kind switch
        {
            TargetKind.Mqe => outages,
            TargetKind.LossPerStep => steps * _target.Value / _unit,
            TargetKind.LossPerEpisode => episodes * _target.Value / _unit,
            _ => steps * _target.Value,
        };

    public void LimitStep(double cap) => _step.Limit(cap);

    /// <summary>The step passes as a blind one, but its probe was spent.</summary>
    public void UpdateUnanswered(in Risk risk, double probability)
    {
        Update(risk, new(false, false, probability, false, 0, 0));
        _ledger.RecordUnanswered(forced: risk.Score > 1);
        _mu += _target.Kind == TargetKind.Rate ? _step.Size : 0;
    }

    public void UpdateLate(in Risk risk, in Sighting seen)
    {
        _ledger.RecordLate(seen);
        if (risk.Score <= 1)
        {
            Learn(risk, seen);
        }

        var regret = Math.Min(seen.Regret, _maxRegret) / _unit;
        if (_target.IsLoss)
        {
            _mu -= _step.After(regret * regret * (1 - seen.Probability) / seen.Probability) * regret / seen.Probability;
        }
        else if (_target.Kind == TargetKind.Mqe && seen.Outage)
        {
            _mu -= _step.After(1) * (1 - _target.Value) / seen.Probability;
        }
    }

    public void UpdateLost(in Guess guess, double probability)
    {
        var missed =
            _target.IsLoss ? Math.Min(guess.Regret, _maxRegret) / _unit
            : _target.Kind == TargetKind.Mqe ? guess.Outage * (1 - _target.Value)
            : 0;
        _mu -= _mu > ShrinkingStep.DeepestDebt(_step.Size, _step.Cap) ? _step.Size * missed / probability : 0;
    }

    /// <summary>Takes what another rule on the same score has learned. Its threshold is of use only for the same target, and without its debt.</summary>
    public void StartFrom(System.Text.Json.Nodes.JsonNode progress, bool sameTarget)
    {
        var threshold = Beliefs.StateJson.Read<double>(progress, "threshold");
        _cells.Restore(Beliefs.StateJson.Read<double[]>(progress, "cells"));
        _meanRegret = _basis == Basis.Blend ? Beliefs.StateJson.Amount(progress, "meanRegret") : 0;
        _mu = sameTarget && threshold > 0 ? Math.Min(threshold, 1) : _mu;
    }
}
