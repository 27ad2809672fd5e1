using System.Text.Json.Nodes;
using OcspGym.Beliefs;

namespace OcspGym.Probing;

/// <summary>What a ledger lacks over a link: the probes without a reply, each at its worst for the certificate and at a guess for the estimate.</summary>
internal sealed class LinkLedger(double floor)
{
    private readonly HiddenSum _inFlight = new(floor);
    private readonly HiddenSum _lost = new(floor);
    private long _lateOutages;
    private double _guessedOutages;
    private double _guessedLoss;
    private double _outagesOnLateSteps;
    private double _lossOnLateSteps;

    /// <summary>An estimate of the outages that no probe could have caught in time.</summary>
    public double UnavoidableOutages => _outagesOnLateSteps + _guessedOutages;

    public double UnavoidableLoss => _lossOnLateSteps + _guessedLoss;

    public void Send(double probability, Guess guess) => Count(_inFlight, probability, guess, 1);

    public void Answer(in Sighting seen, Guess guessed)
    {
        Count(_inFlight, seen.Probability, guessed, -1);
        _lateOutages += Branchless.Count(seen.Outage);
        _outagesOnLateSteps += Branchless.Count(seen.Outage) / seen.Probability;
        _lossOnLateSteps += seen.Regret / seen.Probability;
    }

    /// <summary>More has been learned since the probe was sent, so the guess is made again.</summary>
    public void Lose(double probability, Guess guessed, Guess guess)
    {
        Count(_inFlight, probability, guessed, -1);
        Count(_lost, probability, guess, 1);
    }

    public Sums AddTo(Sums sums, LinkWatch link) =>
        sums with
        {
            LateOutages = _lateOutages,
            Lost = link.Lost,
            InFlight = link.InFlight,
            Skipped = link.Skipped,
            GuessedOutages = link.Lost + link.InFlight == 0 ? 0 : _guessedOutages,
            GuessedLoss = link.Lost + link.InFlight == 0 ? 0 : _guessedLoss,
            LostPhis = _lost.Phis,
            InFlightPhis = _inFlight.Phis,
        };

    public JsonObject Save() =>
        new()
        {
            ["lateOutages"] = _lateOutages,
            ["guessedOutages"] = _guessedOutages,
            ["guessedLoss"] = _guessedLoss,
            ["outagesOnLateSteps"] = _outagesOnLateSteps,
            ["lossOnLateSteps"] = _lossOnLateSteps,
            ["inFlight"] = StateJson.Write(_inFlight.Save()),
            ["lost"] = StateJson.Write(_lost.Save()),
        };

    public void Restore(JsonNode saved)
    {
        _lateOutages = StateJson.Count(saved, "lateOutages");
        _guessedOutages = StateJson.Amount(saved, "guessedOutages");
        _guessedLoss = StateJson.Amount(saved, "guessedLoss");
        _outagesOnLateSteps = StateJson.Amount(saved, "outagesOnLateSteps");
        _lossOnLateSteps = StateJson.Amount(saved, "lossOnLateSteps");
        _inFlight.Restore(StateJson.Read<double[]>(saved, "inFlight"));
        _lost.Restore(StateJson.Read<double[]>(saved, "lost"));
    }

    // A probe sent with chance p stands for 1 / p steps that would have had no reply.
    private void Count(HiddenSum sum, double probability, Guess guess, int times)
    {
        sum.Add((1 - probability) / probability, times);
        _guessedOutages = Math.Max(0, _guessedOutages + (times * guess.Outage / probability));
        _guessedLoss = Math.Max(0, _guessedLoss + (times * guess.Regret / probability));
    }
}
