using System.Runtime.CompilerServices;
using System.Text.Json.Nodes;
using OcspGym.Beliefs;

namespace OcspGym.Probing;

/// <summary>The paper's rule: probe surely at or above the threshold and with chance rho below it, and move the threshold on each outage seen.</summary>
internal struct PaperRule<TDecays> : IGuaranteedRule
    where TDecays : struct
{
    private readonly double _alpha;
    private readonly double _rho;
    private readonly double _eta;
    private readonly double _firstMu;
    private readonly double _delta;
    private double _mu;

    // How far the next outage lowers the threshold, for each of the two chances that it can be seen with.
    private double _fallIfExplored;
    private double _fallIfSure;

    // The outages that probes have shown, and those of them that only an exploratory probe showed.
    private long _observed;
    private long _explored;

    // For the warning alone, so a snapshot leaves it out.
    private long _stepsInDebt;

    public PaperRule(OcspOptions options)
    {
        _alpha = options.Alpha;
        _rho = options.Rho;
        _eta = options.Eta;
        _firstMu = options.Mu;
        _delta = options.Delta;
        Reset();
    }

    public readonly double Threshold => _mu;

    public readonly Target Target => Target.Mqe(_alpha);

    public readonly Certificate Certificate => Certificate.From(_observed, _explored, _rho, _delta);

    private static bool Decays => typeof(TDecays) == typeof(Yes);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly Chance Weigh(in Risk risk) => new(Branchless.IfAtLeast(risk.Score, _mu, 1, _rho), risk.Score);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Update(in Risk risk, in Sighting seen)
    {
        // Mu is never clamped: below 0 it forces probes, which is what holds the guarantee.
        var moved = Branchless.IfAtLeast(seen.Probability, 1, _mu - _fallIfSure, _mu - _fallIfExplored);
        if (_mu <= 0)
        {
            _stepsInDebt++;
        }
        else if (_mu > 1 && seen.Probability == 1)
        {
            // No score reaches mu here, so the probe was forced by a forbidden action, and earns no further rise.
            moved = _mu;
        }

        Branchless.SetIf(seen.Outage, ref _mu, moved);
        _observed += Branchless.Count(seen.Outage);
        _explored += Branchless.Count(seen.Outage & (seen.Probability < 1));
        if (Decays && seen.Outage)
        {
            SetFalls();
        }
    }

    public void Reset()
    {
        _mu = _firstMu;
        _observed = 0;
        _explored = 0;
        _stepsInDebt = 0;
        SetFalls();
    }

    public readonly string? Warning(long steps) => Reach.InDebt(_alpha, _stepsInDebt, steps);

    public readonly GuaranteedFieldRule InField(LinkWatch link, long steps, long probes)
    {
        var rule = this;
        var ledger = new Ledger(_rho, 1, _delta).From(steps, probes, _observed, _explored);
        return new PaperInField(rule, _rho, rule.StepAfter, ledger, link);
    }

    public readonly LossCertificate? Loss(bool isBetweenEpisodes) => null;

    public readonly double? Bound(long outages) =>
        MqeBound.After(outages, _alpha, _rho, StepAfter(0), StepAfter(Math.Max(0, _observed - 1)), Decays ? null : _firstMu, _delta);

    public readonly JsonObject Settings() =>
        new()
        {
            ["rule"] = "ocsp",
            ["alpha"] = _alpha,
            ["rho"] = _rho,
            ["eta"] = Decays ? "decay" : _eta,
        };

    public readonly void Save(JsonObject progress)
    {
        progress["threshold"] = _mu;
        progress["observed"] = _observed;
        progress["explored"] = _explored;
    }

    public readonly IGuaranteedRule Restored(JsonNode progress, long steps, long probes, double? pendingProbability)
    {
        var rule = this;
        rule._mu = StateJson.Read<double>(progress, "threshold");
        rule._observed = StateJson.Read<long>(progress, "observed");
        rule._explored = StateJson.Read<long>(progress, "explored");
        var countsFit = rule._explored >= 0 && rule._observed >= rule._explored && probes >= rule._observed;
        Require.That(
            countsFit && double.IsFinite(rule._mu) && (pendingProbability is null or 1 || pendingProbability == _rho),
            $"The snapshot is damaged: its counters contradict each other."
        );
        rule.SetFalls();
        return rule;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly double StepAfter(long outages) => Decays ? 0.3 * Math.Sqrt(_rho) * Math.Pow(outages + 30, -0.6) : _eta;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void SetFalls()
    {
        var eta = StepAfter(_observed);
        _fallIfExplored = eta * (1 - _rho - _alpha) / _rho;
        _fallIfSure = eta * -_alpha;
    }
}
