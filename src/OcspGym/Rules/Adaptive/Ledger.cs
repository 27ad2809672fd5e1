using System.Runtime.CompilerServices;
using System.Text.Json.Nodes;
using OcspGym.Beliefs;

namespace OcspGym.Probing;

/// <summary>What a controller has seen, and what that proves and suggests about the outages and the value lost on its blind steps.</summary>
internal sealed class Ledger(double floor, double maxRegret, double delta)
{
    private readonly HiddenSum _missed = new(floor);
    private readonly HiddenSum _lost = new(floor);
    private long _observed;
    private double _missedEstimate;
    private double _lostEstimate;
    private double _lostOnProbes;
    private double _lostBeforeEpisode;

    public long Steps { get; private set; }

    public long Probes { get; private set; }

    /// <summary>The episodes begun.</summary>
    public long Episodes { get; private set; }

    /// <summary>The probes that no rule could have spared: episodes' first steps, and steps with no action known to be allowed.</summary>
    public long Forced { get; private set; }

    /// <summary>The outages that probes have shown.</summary>
    public long Observed => _observed;

    public double LargestRegret { get; private set; }

    public double LostEstimate => _lostEstimate + _lostOnProbes;

    public Certificate Certificate
    {
        get
        {
            var missed = _missed.AtMost(delta, Steps - Probes);
            var estimate = _observed == 0 ? 0 : _missedEstimate / (_missedEstimate + _observed);
            return new(missed == 0 ? 0 : missed / (missed + _observed), estimate, _observed, delta);
        }
    }

    public LossCertificate Loss(bool isBetweenEpisodes)
    {
        var limit = (maxRegret * _lost.AtMost(delta, Steps - Probes)) + _lostOnProbes;
        var steps = Math.Max(1, Steps);
        var finished = isBetweenEpisodes ? Episodes : Episodes - 1;
        var ofFinished = isBetweenEpisodes ? LostEstimate : _lostBeforeEpisode;
        return finished > 0
            ? new(limit / steps, LostEstimate / steps, limit / finished, ofFinished / finished, maxRegret, delta)
            : new(limit / steps, LostEstimate / steps, null, null, maxRegret, delta);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void CountStep() => Steps++;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void RecordProbe(in Sighting seen, bool forced)
    {
        Probes++;
        _observed += Branchless.Count(seen.Outage);
        if (forced)
        {
            Forced++;
            Episodes += Branchless.Count(seen.BeginsEpisode);
            _lostBeforeEpisode = seen.BeginsEpisode ? LostEstimate : _lostBeforeEpisode;
        }

        _lostOnProbes += seen.PlayedRegret;
        LargestRegret = double.MaxNative(LargestRegret, seen.Regret);
        if (seen.Probability < 1)
        {
            RecordExploration(seen.Probability, seen.Outage, seen.Regret);
        }
    }

    /// <summary>Counts a probe whose reply did not come in time.</summary>
    public void RecordUnanswered(bool forced)
    {
        Probes++;
        Forced += Branchless.Count(forced);
    }

    /// <summary>Takes in that probe's reply. The candidate was played, so its regret is lost for certain.</summary>
    public void RecordLate(in Sighting seen)
    {
        _observed += Branchless.Count(seen.Outage);
        _lostOnProbes += seen.Regret;
        LargestRegret = Math.Max(LargestRegret, seen.Regret);
        if (seen.Probability < 1)
        {
            RecordExploration(seen.Probability, seen.Outage, seen.Regret);
        }
    }

    /// <summary>Starts from the counts that the paper's rule keeps, whose floor is its only chance below 1.</summary>
    public Ledger From(long steps, long probes, long observed, long explored)
    {
        var odds = (1 - floor) / floor;
        (Steps, Probes, _observed, _missedEstimate) = (steps, probes, observed, explored * odds);
        _missed.Add(odds, explored);
        return this;
    }

    /// <summary>All of it as sums, for a link's and other ledgers' to be added.</summary>
    public Sums ToSums() =>
        new(floor, maxRegret, delta)
        {
            Steps = Steps,
            Probes = Probes,
            Episodes = Episodes,
            Observed = _observed,
            HiddenOutages = _missedEstimate,
            HiddenLoss = _lostEstimate,
            SeenLoss = _lostOnProbes,
            OutagePhis = _missed.Phis,
            LossPhis = _lost.Phis,
        };

    public JsonObject Save() =>
        new()
        {
            ["episodes"] = Episodes,
            ["forced"] = Forced,
            ["observed"] = _observed,
            ["missedEstimate"] = _missedEstimate,
            ["lostEstimate"] = _lostEstimate,
            ["lostOnProbes"] = _lostOnProbes,
            ["lostBeforeEpisode"] = _lostBeforeEpisode,
            ["largestRegret"] = LargestRegret,
            ["missed"] = StateJson.Write(_missed.Save()),
            ["lost"] = StateJson.Write(_lost.Save()),
        };

    public void Restore(JsonNode saved, long steps, long probes)
    {
        Steps = steps;
        Probes = probes;
        Episodes = StateJson.Read<long>(saved, "episodes");
        Forced = StateJson.Read<long>(saved, "forced");
        _observed = StateJson.Read<long>(saved, "observed");
        _missedEstimate = StateJson.Amount(saved, "missedEstimate");
        _lostEstimate = StateJson.Amount(saved, "lostEstimate");
        _lostOnProbes = StateJson.Amount(saved, "lostOnProbes");
        _lostBeforeEpisode = StateJson.Amount(saved, "lostBeforeEpisode");
        LargestRegret = StateJson.Amount(saved, "largestRegret");
        _missed.Restore(StateJson.Read<double[]>(saved, "missed"));
        _lost.Restore(StateJson.Read<double[]>(saved, "lost"));
        Require.That(
            Episodes >= 0 && Forced >= Episodes && probes >= Forced && _observed >= 0 && probes >= _observed,
            $"The snapshot is damaged: its counters contradict each other."
        );
    }

    // A step seen with chance p stands for (1 - p) / p like it that were not.
    private void RecordExploration(double probability, bool outage, double regret)
    {
        var odds = (1 - probability) / probability;
        if (outage)
        {
            _missedEstimate += odds;
            _missed.Add(odds);
        }

        if (regret > 0)
        {
            _lostEstimate += odds * regret;
            _lost.Add(odds * Math.Min(regret / maxRegret, 1));
        }
    }
}
