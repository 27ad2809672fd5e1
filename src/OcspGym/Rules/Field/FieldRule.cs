using System.Text.Json.Nodes;

namespace OcspGym.Probing;

/// <summary>What a step whose probe got no reply is thought to have held.</summary>
internal readonly record struct Guess(double Outage, double Regret);

/// <summary>
/// A rule in the field, where a reply may be late or lost and many devices may share it. A controller and a fleet make the same calls:
/// <see cref="Weigh"/> for a step, then <see cref="Take"/>, or else <see cref="Send"/> and in time <see cref="TakeLate"/> or <see cref="Lose"/>.
/// </summary>
internal abstract class FieldRule
{
    public abstract double Threshold { get; }

    public virtual Ration Ration => default;

    /// <summary>Whether one instance serves all of a fleet's devices. A user's rule may remember its device, so each gets its own.</summary>
    public virtual bool IsShared => true;

    /// <summary>The risk of a step that is seen whatever the rule would say, and that it must not learn from.</summary>
    public static Risk Forced(in Risk risk) => risk with { Score = double.PositiveInfinity };

    /// <summary>A step's chance, and the score by which it ranks under a capacity.</summary>
    /// <param name="risk">The step's risk.</param>
    /// <param name="urgency">The share of that risk which another probe could still spare. See <see cref="LinkWatch.Urgency"/>.</param>
    /// <param name="unaskedFor">The steps since the last probe was sent, whatever came of it.</param>
    public abstract Chance Weigh(in Risk risk, double urgency, long unaskedFor);

    /// <summary>Says how much is about to be taken in at once.</summary>
    public virtual void Pace(long steps, long episodes, long outages) { }

    /// <summary>Takes in a step that was blind, or whose state came in time.</summary>
    public virtual void Take(in Risk risk, in Sighting seen) { }

    /// <summary>Takes in a step whose probe got no reply in time.</summary>
    public virtual Guess Send(in Risk risk, double probability)
    {
        Take(risk, new(false, false, probability, false, 0, 0));
        return default;
    }

    public virtual void TakeLate(in Risk risk, in Sighting seen, Guess guessed) => Take(risk, seen);

    public virtual void Lose(in Risk risk, double probability, Guess guessed) { }

    /// <summary>The settings that a snapshot must share.</summary>
    public virtual JsonObject Settings() => throw NoSnapshots();

    public static NotSupportedException NoSnapshots() =>
        new("A rule or policy of your own cannot be part of a snapshot, since its state is unknown.");
}
