using OcspGym.Formats;
using OcspGym.Spaces;

namespace OcspGym.Experiments;

/// <summary>An original's outputs for numbered actions: values, logits, probabilities, a run of those for each part, or the action itself.</summary>
internal sealed class OriginalValues<TState> : Original<TState, int>
{
    private readonly Sample<TState>[] _samples;
    private readonly Discrete _actions;
    private readonly double _rounding;

    // Outputs for MultiDiscrete([2, 2]) may be either.
    private readonly bool _mayBeJoint;
    private readonly bool _mayBeBranches;
    private readonly bool _areProbabilities;

    public OriginalValues(Sample<TState>[] samples, Discrete actions, double rounding)
    {
        (_samples, _actions, _rounding) = (samples, actions, rounding);
        var (width, parts) = (samples[0].Outputs.Length, actions.Parts);
        (_mayBeJoint, _mayBeBranches) = (width == actions.Count, parts.Count > 1 && width == parts.Sum(part => part.Count));
        Require.That(
            _mayBeJoint || _mayBeBranches || Array.TrueForAll(samples, sample => Played(sample.Outputs) is not null),
            $"It has {width} {(width == 1 ? "output" : "outputs")} for each state. Give a value or a logit for each of the {actions.Count} actions, or the action itself."
        );
        bool SumToOne(Func<double, double> chance) =>
            (_mayBeJoint || _mayBeBranches)
            && Array.TrueForAll(samples, sample =>
                sample.Outputs.All(output => chance(output) >= 0)
                && sample.Outputs.Sum(chance) is var sum
                && Math.Min(_mayBeJoint ? Math.Abs(sum - 1) : 1, _mayBeBranches ? Math.Abs(sum - parts.Count) : 1)
                    < 1e-5 + (width * rounding)
            );
        _areProbabilities = SumToOne(output => output);
        ShowsPolicy = _areProbabilities || SumToOne(Math.Exp);
    }

    public override int Count => _samples.Length;

    public override bool ShowsPolicy { get; }

    public override Discrepancy Compare(ResolvedAgent<TState, int> agent)
    {
        var isPolicy = agent.RegretKind == RegretKind.LogProbability;
        var ours = Array.ConvertAll(_samples, sample => agent.Behaviour(sample.State).ToArray());
        Discrepancy Each(Func<Sample<TState>, double[], Discrepancy> compare) => Discrepancy.Total(_samples.Zip(ours, compare));
        var joint = _mayBeJoint ? Each((sample, values) => Compare(sample, values, isPolicy, row => row)) : null;
        var branched = _mayBeBranches ? Each((sample, values) => Compare(sample, values, isPolicy, Join)) : null;

        // An agent in Python adds its branches' values up, where an import takes their mean.
        double[] ToMean(double[] sums) => Array.ConvertAll(sums, sum => sum - sums.Max() + (sums.Max() / _actions.Parts.Count));
        var summed =
            _mayBeJoint && _actions.Parts.Count > 1 && !isPolicy
                ? Each((sample, values) => Compare(sample, values, isPolicy, ToMean))
                : null;
        return new[] { joint, branched, summed }.OfType<Discrepancy>().MinBy(reading => reading.Excess) ?? Each(Choice);
    }

    private static double[] LogSoftmax(double[] logits)
    {
        var top = logits.Max();
        var shift = top + Math.Log(logits.Sum(logit => Math.Exp(logit - top)));
        return Array.ConvertAll(logits, logit => logit - shift);
    }

    private Discrepancy Compare(Sample<TState> sample, double[] ours, bool isPolicy, Func<double[], double[]> join)
    {
        var rounding = _rounding * _actions.Parts.Count;
        if (!isPolicy)
        {
            return Discrepancy.Of(sample.Where, ours, join(sample.Outputs), rounding, leastScale: 0.1);
        }

        // A policy is the same whatever is added to all its logits.
        var theirs = LogSoftmax(join(_areProbabilities ? Array.ConvertAll(sample.Outputs, Math.Log) : sample.Outputs));
        var scale = sample.Outputs.Where(double.IsFinite).Select(Math.Abs).Append(1).Max();
        return _areProbabilities
            ? Discrepancy.Of(
                sample.Where,
                Array.ConvertAll(ours, Math.Exp),
                Array.ConvertAll(theirs, Math.Exp),
                rounding * ours.Length,
                scale
            )
            : Discrepancy.Of($"{sample.Where}, as log-probabilities,", ours, theirs, 2 * rounding, scale);
    }

    // Either of two actions that tie may be played.
    private Discrepancy Choice(Sample<TState> sample, double[] ours)
    {
        var (played, best) = (Played(sample.Outputs)!.Value, ours.Max());
        return Discrepancy.Of("", [ours[played]], [best], rounding: 0, leastScale: 0.1) is { IsMatch: false } wrong
            ? wrong with
            {
                Worst = Messages.Invariant(
                    $"At {sample.Where} it plays action {Array.IndexOf(ours, best)}, and the original {played}, counted from 0."
                ),
            }
            : Discrepancy.None;
    }

    // From its parts as the environment has them, or else its number.
    private int? Played(double[] outputs)
    {
        IReadOnlyList<Discrete> parts = outputs.Length == _actions.Parts.Count ? _actions.Parts : [new Discrete(_actions.Count)];
        var places = outputs.Zip(parts, (output, part) => (Place: output - part.Start, part.Count)).ToList();
        return
            outputs.Length == parts.Count
            && places.TrueForAll(part => double.IsInteger(part.Place) && part.Place >= 0 && part.Place < part.Count)
            ? places.Aggregate(0, (number, part) => (number * part.Count) + (int)part.Place)
            : null;
    }

    // As an imported network's branches are joined: regrets add up, and the best action has the mean of the parts' best values.
    private double[] Join(double[] runs)
    {
        double[] joint = [0];
        foreach (var part in _actions.Parts)
        {
            var run = runs[..part.Count];
            var shift = (run.Max() / _actions.Parts.Count) - run.Max();
            (joint, runs) = ([.. joint.SelectMany(before => run.Select(output => before + output + shift))], runs[part.Count..]);
        }

        return joint;
    }
}
