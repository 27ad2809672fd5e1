using System.Runtime.InteropServices;

namespace OcspGym.Links;

/// <summary>Replays measured round trips.</summary>
internal sealed class RecordedLink : Link
{
    private readonly Fate[] _fates;
    private readonly double _step;

    public RecordedLink(IEnumerable<double?> roundTrips, double step)
    {
        Require.Positive(step, "The length of a step");
        _step = step;
        _fates = [.. roundTrips.Select(FateOf)];
        Require.That(_fates.Length > 0, $"A recorded link needs at least one round trip.");
    }

    public override IEnumerable<Fate> Fates(Rng rng)
    {
        for (var row = rng.NextInt(_fates.Length); ; row = (row + 1) % _fates.Length)
        {
            yield return _fates[row];
        }
    }

    // With a digest, so that an experiment's folder can tell one recording from another.
    public override string ToString()
    {
        var digest = System.Security.Cryptography.SHA256.HashData(
            MemoryMarshal.AsBytes(Array.ConvertAll(_fates, fate => fate.Delay).AsSpan())
        );
        return FormattableString.Invariant(
            $"{_fates.Length:N0} recorded round trips at a step of {_step} ({Convert.ToHexStringLower(digest[..6])})"
        );
    }

    private Fate FateOf(double? time, int index)
    {
        Require.That(time is null or >= 0, $"Round trip {index + 1} is {time}, but a time must be 0 or more.");

        // 0.075 / 0.025 is below 3 in doubles, and the unit must not matter.
        return time is { } taken ? new((int)Math.Min(Math.Floor(taken / _step * (1 + 1e-12)), int.MaxValue)) : Fate.Lost;
    }
}
