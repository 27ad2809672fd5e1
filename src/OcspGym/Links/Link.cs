namespace OcspGym.Links;

/// <summary>What would become of a probe on one step, whether or not one is sent. The default is a reply in time.</summary>
/// <param name="Delay">How many steps late the reply would come.</param>
/// <param name="IsPushed">Whether the device sends its state unasked, in time, so that no probe is needed.</param>
public readonly record struct Fate(int Delay, bool IsPushed = false)
{
    /// <summary>No reply would ever come.</summary>
    public static Fate Lost => new(int.MaxValue);
}

/// <summary>
/// A simulated link between the controller and its devices. It settles each step's fate from a random stream of its own, so every policy
/// meets the same losses. An episode's first state always arrives.
/// </summary>
public abstract class Link
{
    /// <summary>A link with random losses, delays and states sent unasked.</summary>
    /// <param name="loss">The share of steps on which a probe is lost.</param>
    /// <param name="burst">The mean length of a run of such steps. By default they are independent.</param>
    /// <param name="late">The share of the other steps on which the reply is late.</param>
    /// <param name="delay">A late reply takes from 1 to this many steps, each as likely.</param>
    /// <param name="push">The share of steps on which the device sends its state unasked.</param>
    public static Link Lossy(double loss = 0, double? burst = null, double late = 0, int delay = 3, double push = 0) =>
        new LossyLink(loss, burst, late, delay, push);

    /// <summary>A link that replays measured round trips, one for each step. Each device starts at a random one, and goes round.</summary>
    /// <param name="roundTrips">The times, with null for a probe that was lost.</param>
    /// <param name="step">The length of a step, in the same unit. A reply is floor(time / step) steps late.</param>
    public static Link Recorded(IEnumerable<double?> roundTrips, double step) => new RecordedLink(roundTrips, step);

    /// <summary>The link in words. An experiment's folder knows it by them, so a link of your own should add its settings.</summary>
    public override string ToString() => GetType().Name;

    /// <summary>The fates of one device's steps, without end.</summary>
    /// <param name="rng">That device's stream. Draw from no other, or runs will not repeat.</param>
    public abstract IEnumerable<Fate> Fates(Rng rng);
}
