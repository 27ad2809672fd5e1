using System.Text.Json.Nodes;
using OcspGym.Beliefs;

namespace OcspGym.Probing;

// What the rule says about itself, and how it goes into a snapshot.
internal partial struct AdaptiveRule
{
    public readonly Target Target => _target;

    public readonly Certificate Certificate => _ledger.Certificate;

    public readonly string? Warning(long steps) =>
        Reach.Join(new Reach(_target, _mu, _ledger, _ledger.ToSums() with { HasLoss = _regretIsValue, Open = 1 }).Warnings());

    public readonly LossCertificate? Loss(bool isBetweenEpisodes) => _regretIsValue ? _ledger.Loss(isBetweenEpisodes) : null;

    public readonly double? Bound(long outages) =>
        _target.Kind == TargetKind.Mqe
            ? MqeBound.WithFloor(outages, _target.Value, _floor, _step.FirstSize, _step.Size, _options.Delta)
            : null;

    public readonly GuaranteedFieldRule InField(LinkWatch link, long steps, long probes)
    {
        // A copy shares its cells and ledger, and a policy that has not stepped may start several fleets.
        var rule = this;
        if (steps == 0)
        {
            rule.Reset();
        }

        return new AdaptiveInField(rule, link);
    }

    public readonly JsonObject Settings() =>
        new()
        {
            ["rule"] = "adaptive",
            ["target"] = _target.ToString(),
            ["floor"] = _floor,
            ["maxRegret"] = _maxRegret,
        };

    public readonly void Save(JsonObject progress)
    {
        progress["threshold"] = _mu;
        progress["clock"] = _step.Clock;
        progress["stepSettledAt"] = _step.SettledAt;
        progress["cells"] = StateJson.Write(_cells.Save());
        progress["ledger"] = _ledger.Save();
        if (_basis == Basis.Blend)
        {
            progress["meanRegret"] = _meanRegret;
        }
    }

    public readonly IGuaranteedRule Restored(JsonNode progress, long steps, long probes, double? pendingProbability)
    {
        var rule = this;
        rule.Reset();
        rule._mu = StateJson.Read<double>(progress, "threshold");
        var clock = StateJson.Read<double>(progress, "clock");
        var settledAt = StateJson.Read<double>(progress, "stepSettledAt");
        var clockFits = settledAt >= 0 && clock >= settledAt && double.IsFinite(clock);
        rule._meanRegret = _basis == Basis.Blend ? StateJson.Amount(progress, "meanRegret") : 0;
        var pendingFits = pendingProbability is not { } p || (p >= _floor && p <= 1);
        Require.That(
            clockFits && pendingFits && double.IsFinite(rule._mu) && progress["ledger"] is not null,
            $"The snapshot is damaged: its counters contradict each other."
        );
        rule._step = _step.At(clock, settledAt);
        rule._cells.Restore(StateJson.Read<double[]>(progress, "cells"));
        rule._ledger.Restore(progress["ledger"]!, steps, probes);
        return rule;
    }
}
