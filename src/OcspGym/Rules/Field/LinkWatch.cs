using System.Text.Json.Nodes;
using OcspGym.Beliefs;

namespace OcspGym.Probing;

/// <summary>What has become of the probes sent, and what that says about those in flight.</summary>
internal sealed class LinkWatch
{
    private long _delays;

    public long OnTime { get; set; }

    public long Late { get; private set; }

    public long Lost { get; private set; }

    public long InFlight { get; private set; }

    /// <summary>The states that devices sent of their own accord.</summary>
    public long Unasked { get; set; }

    /// <summary>The steps that devices took while nobody was steering.</summary>
    public long Skipped { get; set; }

    public long Unanswered => Late + Lost + InFlight;

    public void Send() => InFlight++;

    public void Answer(long delay) => (InFlight, Late, _delays) = (InFlight - 1, Late + 1, _delays + delay);

    public void Lose() => (InFlight, Lost) = (InFlight - 1, Lost + 1);

    /// <summary>
    /// What is left of a device's risk while its last probe has been in flight for some steps: the share of replies that come on time,
    /// since another probe helps only if it overtakes that one. Once the reply is overdue, all of it.
    /// </summary>
    public double Urgency(long waited) => Late > 0 && (waited - 1) * Late < _delays ? (double)OnTime / (OnTime + Late) : 1;

    public JsonObject Save() =>
        new()
        {
            ["onTime"] = OnTime,
            ["late"] = Late,
            ["lost"] = Lost,
            ["inFlight"] = InFlight,
            ["unasked"] = Unasked,
            ["skipped"] = Skipped,
            ["delays"] = _delays,
        };

    public static LinkWatch Restore(JsonNode saved) =>
        new()
        {
            OnTime = StateJson.Count(saved, "onTime"),
            Late = StateJson.Count(saved, "late"),
            Lost = StateJson.Count(saved, "lost"),
            InFlight = StateJson.Count(saved, "inFlight"),
            Unasked = StateJson.Count(saved, "unasked"),
            Skipped = StateJson.Count(saved, "skipped"),
            _delays = StateJson.Count(saved, "delays"),
        };
}
