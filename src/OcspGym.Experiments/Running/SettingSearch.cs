using System.Globalization;

namespace OcspGym.Experiments;

/// <summary>
/// Searches a policy's dial for a probing rate. It makes no runs itself: it names each arm whose rate it needs, and goes on once that
/// is known. So it takes the same path in every shard, and after any interruption.
/// </summary>
/// <param name="family">The policy's arms, which share a dial.</param>
/// <param name="rateOf">The rate of an arm that was named, or null if its setting is out of the policy's reach.</param>
internal sealed class SettingSearch(IReadOnlyList<Arm> family, Func<Arm, double?> rateOf)
{
    private const int MostTrials = 8;
    private const int MostTrialsOutside = 3;

    private readonly List<Arm> _arms = [.. family.OrderBy(arm => arm.Card.DialValue)];
    private readonly Dial _dial = family[0].Card.Dial!;

    /// <summary>The new settings to run: the one at the rate, or else the two between which the rate jumps.</summary>
    public IReadOnlyList<Arm> Found { get; private set; } = [];

    /// <summary>A policy that was given one setting keeps it. Given several, it is searched between them.</summary>
    public static bool Applies(IReadOnlyList<Arm> family) =>
        family.All(arm => arm.Card.Dial is not null && arm.Card.Dial.Key == family[0].Card.Dial!.Key && arm.Scenario == family[0].Scenario)
        && (family.Count > 1 || family[0].Card.IsSwept);

    public IEnumerable<Arm> Run(double target) => family[0].Card.TrainsNetwork ? TrainOnce(target) : Search(target);

    // Each trial would be another training, whose luck outweighs a small miss of the rate.
    private IEnumerable<Arm> TrainOnce(double target)
    {
        var rate = Round(target, 3);
        if (_dial.Key == "rate" && !family.Any(arm => arm.Card.DialValue == rate && !arm.Card.AwaitsRate) && Create(rate) is { } arm)
        {
            yield return arm;
            Found = [arm];
        }
    }

    private IEnumerable<Arm> Search(double target)
    {
        foreach (var arm in Narrow(target).Concat(Refine(target)))
        {
            yield return arm;
        }

        var nearest = _arms.Count == 0 ? null : Nearest(target);
        Arm[] chosen =
            nearest is null ? []
            : Hits(nearest, target) ? [nearest]
            : Around(target) ?? [];
        Found = [.. chosen.Except(family)];
    }

    // In ratios where that can be, which makes a straight line of a period or a rate, and nearly of a cost.
    private static double Interpolate(double from, double to, double share) =>
        from > 0 && to > 0 ? from * Math.Pow(to / from, share) : double.Lerp(from, to, share);

    /// <summary>Bisects the given settings, and keeps the two around the target, or else the two at the end nearer to it.</summary>
    private IEnumerable<Arm> Narrow(double target)
    {
        foreach (var end in new Index[] { 0, ^1 })
        {
            for (; _arms.Count > 0; _arms.Remove(_arms[end]))
            {
                yield return _arms[end];
                if (rateOf(_arms[end]) is not null)
                {
                    break;
                }
            }
        }

        while (_arms.Count > 2)
        {
            var middle = _arms.Count / 2;
            yield return _arms[middle];
            if (rateOf(_arms[middle]) is not { } rate)
            {
                _arms.RemoveAt(middle);
                continue;
            }

            var rises = Rate(_arms[^1]) > Rate(_arms[0]);
            var keepLower = rate > target == rises;
            _arms.RemoveRange(keepLower ? middle + 1 : 0, keepLower ? _arms.Count - middle - 1 : middle);
        }
    }

    private IEnumerable<Arm> Refine(double target)
    {
        var (outside, reach, tried) = (0, 1.0, _arms.Concat(family).Select(arm => arm.Card.DialValue).ToHashSet());
        for (var trial = 0; trial < MostTrials && _arms.Count > 0 && !Hits(Nearest(target), target); trial++)
        {
            var around = Around(target);
            if (around is null && (!family[0].Card.IsSwept || outside == MostTrialsOutside))
            {
                break;
            }

            var value = around is null ? Beyond(target, reach) : Between(around, target, trial);
            if (!tried.Add(value))
            {
                break;
            }

            if (Create(value) is { } arm)
            {
                outside += around is null ? 1 : 0;
                yield return arm;
                if (rateOf(arm) is not null)
                {
                    _arms.Insert(_arms.Count(other => other.Card.DialValue < value), arm);
                    continue;
                }
            }

            reach /= 2;
        }
    }

    private double Between(Arm[] pair, double target, int trial)
    {
        // Interpolation alone would creep up on a jump, so later trials stay nearer the middle.
        var margin = trial < 3 ? 0.02 : 0.3;
        var (from, to) = (pair[0].Card.DialValue, pair[1].Card.DialValue);
        var value = Interpolate(from, to, Math.Clamp(Share(pair[0], pair[1], target), margin, 1 - margin));
        return Round(value, 3) is var rough && rough > from && rough < to ? rough : Round(value, 4);
    }

    private double Beyond(double target, double reach)
    {
        const double Step = 1.25;
        const double Furthest = 4;
        if (_arms.Count == 1)
        {
            var only = _arms[0].Card.DialValue;
            return Round(reach == 1 && only * Step <= _dial.Most ? only * Step : only / Step, 3);
        }

        var atTop = Math.Abs(Rate(_arms[^1]) - target) < Math.Abs(Rate(_arms[0]) - target);
        var (inner, end) = atTop ? (_arms[^2], _arms[^1]) : (_arms[1], _arms[0]);
        var (least, most) = atTop
            ? (end.Card.DialValue, end.Card.DialValue * Furthest)
            : (end.Card.DialValue / Furthest, end.Card.DialValue);
        var share = Share(inner, end, target);
        var guess =
            share > 1 && double.IsFinite(share) ? Interpolate(inner.Card.DialValue, end.Card.DialValue, share)
            : atTop ? most
            : least;
        return Round(double.Lerp(end.Card.DialValue, double.MinNumber(double.MaxNumber(guess, least), most), reach), 3);
    }

    /// <summary>How far the target lies from one arm's rate to another's.</summary>
    private double Share(Arm from, Arm to, double target) =>
        from.Card.DialValue > 0 && to.Card.DialValue > 0
            ? Math.Log(target / Rate(from)) / Math.Log(Rate(to) / Rate(from))
            : (target - Rate(from)) / (Rate(to) - Rate(from));

    private double Round(double value, int digits)
    {
        var text = value.ToString($"G{digits}", CultureInfo.InvariantCulture);
        return Math.Clamp(_dial.IsWhole ? Math.Round(value) : double.Parse(text, CultureInfo.InvariantCulture), _dial.Least, _dial.Most);
    }

    private Arm? Create(double value)
    {
        try
        {
            return family[0].At(value);
        }
        catch (InvalidInputException)
        {
            // Such as an alpha that leaves no room for exploration.
            return null;
        }
    }

    private double Rate(Arm arm) => rateOf(arm)!.Value;

    private bool Hits(Arm arm, double target) => Math.Abs(Rate(arm) - target) <= Math.Clamp(target / 100, 0.0005, 0.002);

    private Arm Nearest(double target) => _arms.MinBy(arm => Math.Abs(Rate(arm) - target))!;

    private Arm[]? Around(double target) =>
        _arms.Zip(_arms.Skip(1), (a, b) => new[] { a, b }).FirstOrDefault(pair => Rate(pair[0]) > target != Rate(pair[1]) > target);
}
