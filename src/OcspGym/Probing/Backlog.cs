using System.Runtime.InteropServices;
using System.Text.Json.Nodes;
using OcspGym.Beliefs;

namespace OcspGym.Probing;

/// <summary>A probe that awaits its reply, with all that is needed to judge its step.</summary>
internal readonly record struct Flight<TAction>(long Step, TAction Candidate, Risk Risk, double Probability, Guess Guess);

/// <summary>One device's probes in flight, and its actions since the oldest of them whose reply would still be news.</summary>
internal sealed class Backlog<TAction>(FieldRule rule, LinkWatch link)
{
    private readonly List<Flight<TAction>> _flights = [];
    private readonly List<TAction> _played = [];

    // The step of the first action kept.
    private long _from;

    public int Count => _flights.Count;

    public double Urgency(long step) => _played.Count == 0 ? 1 : link.Urgency(step - _flights[^1].Step);

    /// <summary>Takes in a step whose probe got no reply in time, so that its candidate was played.</summary>
    public void Send(long step, TAction candidate, in Risk risk, double probability)
    {
        link.Send();
        _flights.Add(new(step, candidate, risk, probability, rule.Send(risk, probability)));
        _from = _played.Count == 0 ? step : _from;
        _played.Add(candidate);
    }

    /// <summary>Takes in a blind step.</summary>
    public void Pass(TAction candidate)
    {
        if (_played.Count > 0)
        {
            _played.Add(candidate);
        }
    }

    /// <summary>Says that no reply in flight can tell anything new of the state. Each still judges its own step.</summary>
    public void Supersede() => _played.Clear();

    public Flight<TAction>? Find(long step) => IndexOf(step) is >= 0 and var index ? _flights[index] : null;

    /// <summary>The actions from a flight's step on, or none if its reply is no news.</summary>
    public ReadOnlySpan<TAction> PlayedFrom(long step) =>
        _played.Count > 0 && step >= _from ? CollectionsMarshal.AsSpan(_played)[(int)(step - _from)..] : [];

    /// <summary>Takes in what a late reply showed of its step.</summary>
    public void Answer(long step, long now, bool outage, double loss)
    {
        var index = IndexOf(step);
        var flight = _flights[index];
        _flights.RemoveAt(index);
        link.Answer(now - step);
        rule.TakeLate(flight.Risk, new(true, false, flight.Probability, outage, loss, 0), flight.Guess);
        KeepActionsFrom(index, after: step);
    }

    /// <summary>Gives up the probes sent up to a step.</summary>
    public void Expire(long step)
    {
        while (_flights.Count > 0 && _flights[0].Step <= step)
        {
            var flight = _flights[0];
            _flights.RemoveAt(0);
            link.Lose();
            rule.Lose(flight.Risk, flight.Probability, flight.Guess);
            KeepActionsFrom(0, after: flight.Step);
        }
    }

    public JsonObject Save() =>
        new()
        {
            ["steps"] = StateJson.Write<long[]>([.. _flights.Select(flight => flight.Step)]),
            ["candidates"] = StateJson.Write<TAction[]>([.. _flights.Select(flight => flight.Candidate)]),
            ["risks"] = RiskJson.Write(_flights.Select(flight => flight.Risk)),
            ["chances"] = StateJson.Write<double[]>([.. _flights.Select(flight => flight.Probability)]),
            ["guesses"] = StateJson.Write<double[]>([.. _flights.SelectMany(flight => new[] { flight.Guess.Outage, flight.Guess.Regret })]),
            ["played"] = StateJson.Write(_played.ToArray()),
        };

    /// <summary>For a new backlog, at the step that is to come.</summary>
    public Backlog<TAction> Restore(JsonNode saved, long now, Predicate<TAction> allows)
    {
        var steps = StateJson.Read<long[]>(saved, "steps");
        var candidates = StateJson.Column<TAction>(saved, "candidates", steps.Length, allows);
        var risks = RiskJson.Read(saved, "risks", steps.Length);
        var chances = StateJson.Column<double>(saved, "chances", steps.Length, chance => chance is > 0 and <= 1);
        var guesses = StateJson.Column<double>(saved, "guesses", 2 * steps.Length, guess => guess >= 0 && double.IsFinite(guess));
        _played.AddRange(StateJson.Read<TAction[]>(saved, "played"));
        _from = now - _played.Count;
        var isInOrder = steps.Prepend(-1).Zip(steps.Append(now)).All(pair => pair.First < pair.Second);
        if (!isInOrder || !_played.TrueForAll(allows) || (_played.Count > 0 && !steps.Contains(_from)))
        {
            throw StateJson.Damaged("probes in flight");
        }

        _flights.AddRange(
            steps.Select(
                (step, i) => new Flight<TAction>(step, candidates[i], risks[i], chances[i], new(guesses[2 * i], guesses[(2 * i) + 1]))
            )
        );
        return this;
    }

    private int IndexOf(long step)
    {
        var index = _flights.Count - 1;
        while (index >= 0 && _flights[index].Step != step)
        {
            index--;
        }

        return index;
    }

    private void KeepActionsFrom(int flight, long after)
    {
        if (_played.Count > 0 && after >= _from)
        {
            var needless = flight < _flights.Count ? (int)(_flights[flight].Step - _from) : _played.Count;
            _played.RemoveRange(0, needless);
            _from += needless;
        }
    }
}
