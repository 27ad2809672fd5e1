using System.Text.Json.Nodes;
using OcspGym.Beliefs;

namespace OcspGym.Probing;

/// <summary>The bookkeeping that OCSP's rules share in the field. What is left to each is how its threshold moves.</summary>
internal abstract class GuaranteedFieldRule(Ration ration, LinkWatch link) : FieldRule, IGuarantee
{
    private readonly LinkLedger _unanswered = new(ration.Floor);
    private readonly Guesser _guesser = new();
    private double _leastChance = ration.Floor;
    private long _rationedSteps;

    public sealed override Ration Ration => ration;

    public abstract Target Target { get; }

    public Certificate Certificate => Sums(0).Certificate;

    public Certificate Answerable => Sums(0).Answerable;

    protected abstract Ledger Ledger { get; }

    protected abstract bool HasLoss { get; }

    public Sums Sums(long openEpisodes) =>
        _unanswered.AddTo(Ledger.ToSums(), link) with
        {
            HasLoss = HasLoss,
            LeastChance = _leastChance,
            Open = openEpisodes,
        };

    public LossCertificate? Loss(bool isBetweenEpisodes) => Sums(isBetweenEpisodes ? 0 : 1).Loss;

    // The proof of the bound has no place for a capacity, or for replies in flight.
    public double? Bound(long outages) => null;

    public string? Warning(long steps) => Reach.Join(Warnings(openEpisodes: 1, capacity: null));

    public IEnumerable<string> Warnings(long openEpisodes, int? capacity) =>
        Warnings(new Reach(Target, Threshold, Ledger, Sums(openEpisodes)) { Field = new(link, _unanswered, capacity, _rationedSteps) });

    /// <summary>Says that a capacity cut the chances of a tick's steps, and how far at most.</summary>
    public void NoteRationing(long steps, double leastChance) =>
        (_rationedSteps, _leastChance) = (_rationedSteps + steps, Math.Min(_leastChance, leastChance));

    public sealed override void Take(in Risk risk, in Sighting seen)
    {
        Update(risk, seen);

        // Until a reply fails there is nothing to guess, but once one does it may be too late to learn. So a few are learned from anyway.
        if (seen.Probed && !seen.BeginsEpisode && risk.Score <= 1 && (link.Unanswered > 0 || (Ledger.Probes & 7) == 0))
        {
            _guesser.Learn(risk, seen);
        }
    }

    public sealed override Guess Send(in Risk risk, double probability)
    {
        var guess = _guesser.At(risk, probability);
        _unanswered.Send(probability, guess);
        UpdateUnanswered(risk, probability);
        return guess;
    }

    public sealed override void TakeLate(in Risk risk, in Sighting seen, Guess guessed)
    {
        _unanswered.Answer(seen, guessed);
        _guesser.Learn(risk, seen);
        UpdateLate(risk, seen);
    }

    public sealed override void Lose(in Risk risk, double probability, Guess guessed)
    {
        var guess = _guesser.At(risk, probability);
        _unanswered.Lose(probability, guessed, guess);
        UpdateLost(guess, probability);
    }

    public virtual void Save(JsonObject progress)
    {
        progress["unanswered"] = _unanswered.Save();
        progress["guesses"] = _guesser.Save();
        progress["leastChance"] = _leastChance;
        progress["rationedSteps"] = _rationedSteps;
    }

    /// <summary>For a new rule, which is to be dropped if this fails.</summary>
    public virtual void Restore(JsonNode progress, long steps, long probes)
    {
        _unanswered.Restore(StateJson.Part(progress, "unanswered"));
        _guesser.Restore(progress);
        _leastChance = Math.Min(StateJson.Amount(progress, "leastChance"), ration.Floor);
        _rationedSteps = StateJson.Count(progress, "rationedSteps");
    }

    /// <summary>For a new rule: takes what another has learned, and none of its evidence.</summary>
    public virtual void StartFrom(JsonNode progress, bool sameTarget) => _guesser.Restore(progress);

    protected virtual IEnumerable<string> Warnings(Reach reach) => reach.Warnings();

    protected abstract void Update(in Risk risk, in Sighting seen);

    protected abstract void UpdateUnanswered(in Risk risk, double probability);

    protected abstract void UpdateLate(in Risk risk, in Sighting seen);

    protected abstract void UpdateLost(in Guess guess, double probability);
}
