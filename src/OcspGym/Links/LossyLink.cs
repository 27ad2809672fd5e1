using static System.FormattableString;

namespace OcspGym.Links;

/// <summary>Gilbert's link: it is up or down, and changes by chance.</summary>
internal sealed class LossyLink : Link
{
    private readonly double _loss;
    private readonly double? _burst;
    private readonly double _late;
    private readonly int _delay;
    private readonly double _push;

    public LossyLink(double loss, double? burst, double late, int delay, double push)
    {
        Require.InUnitRange(loss, "The link's loss");
        Require.InUnitRange(late, "The link's share of late replies");
        Require.InUnitRange(push, "The link's share of states sent unasked");
        Require.Positive(delay, "The link's delay");

        // Between two bursts the link is up for at least one step.
        var shortest = loss < 1 ? Math.Max(1, loss / (1 - loss)) : 1;
        Require.That(
            burst is null || (burst >= shortest - 1e-9 && double.IsFinite(burst.Value)),
            $"With loss={loss}, the mean burst must be at least {shortest:G4} steps, but is {burst}."
        );
        (_loss, _burst, _late, _delay, _push) = (loss, burst, late, delay, push);
    }

    public override IEnumerable<Fate> Fates(Rng rng)
    {
        var (fails, stays) = _burst is { } burst && _loss < 1 ? (_loss / (1 - _loss) / burst, 1 - (1 / burst)) : (_loss, _loss);

        // Each part draws on every step, so that changing one leaves the others' fates as they were.
        for (var isDown = rng.NextDouble() < _loss; ; isDown = rng.NextDouble() < (isDown ? stays : fails))
        {
            var (isLate, delay, isPushed) = (rng.NextDouble() < _late, 1 + (int)(rng.NextDouble() * _delay), rng.NextDouble() < _push);
            yield return isPushed ? new(0, IsPushed: true)
            : isDown ? Fate.Lost
            : new(isLate ? delay : 0);
        }
    }

    public override string ToString()
    {
        string?[] options =
        [
            Invariant($"loss={_loss}"),
            _burst is null ? null : Invariant($"burst={_burst}"),
            _late == 0 ? null : Invariant($"late={_late},delay={_delay}"),
            _push == 0 ? null : Invariant($"push={_push}"),
        ];
        return $"lossy:{string.Join(',', options.OfType<string>())}";
    }
}
