using OcspGym.Environments;
using OcspGym.Spaces;

namespace OcspGym.Wrappers;

/// <summary>Turns each action into a point of the inner Box by a fixed rule, so the inner simulator serves with the same rule.</summary>
internal abstract class BoxActionWrapper<TObservation, TAction>(Env<TObservation, FloatVector> inner)
    : Wrapper<TObservation, TAction, TObservation, FloatVector>(inner)
{
    private const int LargestOnStack = 256;

    public override Space<TObservation> ObservationSpace => Inner.ObservationSpace;

    protected Box Bounds { get; } = inner.ActionSpace as Box ?? inner.ActionSpace.ToBox();

    protected ISimulator<TObservation, FloatVector>? InnerSimulator { get; } = inner.ContinuousSimulator;

    public override void Announce(TAction action) => Inner.Announce(Map(action));

    public override StepResult<TObservation> Step(TAction action) => Inner.Step(Map(action));

    public (TObservation State, bool Terminated) Step(TObservation state, TAction action, Rng rng) =>
        InnerSimulator!.Step(state, Map(action), rng);

    protected abstract void Map(TAction action, Span<float> inner);

    protected override ResetResult<TObservation> OnReset(long? seed, IReadOnlyDictionary<string, object>? options) =>
        Inner.Reset(seed, options);

    private FloatVector Map(TAction action)
    {
        var size = Bounds.FlatSize;
        var mapped = size <= LargestOnStack ? stackalloc float[size] : new float[size];
        Map(action, mapped);
        return new(mapped);
    }
}

internal sealed class ClipAction<TObservation> : BoxActionWrapper<TObservation, FloatVector>, ISimulator<TObservation, FloatVector>
{
    public ClipAction(Env<TObservation, FloatVector> inner)
        : base(inner) => ActionSpace = new(float.NegativeInfinity, float.PositiveInfinity, Bounds.Shape);

    public override Box ActionSpace { get; }

    public override ISimulator<TObservation, FloatVector>? ContinuousSimulator => InnerSimulator is null ? null : this;

    protected override void Map(FloatVector action, Span<float> inner)
    {
        Require.That(action.Count == inner.Length, $"An action here has {inner.Length} values, but got {action}.");
        for (var i = 0; i < inner.Length; i++)
        {
            inner[i] = Math.Clamp(action[i], Bounds.Low[i], Bounds.High[i]);
        }
    }
}

internal sealed class RescaleAction<TObservation> : BoxActionWrapper<TObservation, FloatVector>, ISimulator<TObservation, FloatVector>
{
    private readonly (double From, double To, double Gain)[] _lines;

    public RescaleAction(Env<TObservation, FloatVector> inner, FloatVector low, FloatVector high)
        : base(inner)
    {
        ActionSpace = new(ForEach(low), ForEach(high), Bounds.Shape);
        _lines = [.. Enumerable.Range(0, Bounds.FlatSize).Select(Line)];
    }

    public override Box ActionSpace { get; }

    public override ISimulator<TObservation, FloatVector>? ContinuousSimulator => InnerSimulator is null ? null : this;

    protected override void Map(FloatVector action, Span<float> inner)
    {
        Episode.Playable(action, ActionSpace);
        for (var i = 0; i < inner.Length; i++)
        {
            var (from, to, gain) = _lines[i];
            inner[i] = (float)(to + (gain * (action[i] - from)));
        }
    }

    private FloatVector ForEach(FloatVector bounds)
    {
        var size = Bounds.FlatSize;
        Require.That(bounds.Count == 1 || bounds.Count == size, $"Give one bound, or one for each of the {size} values, but got {bounds}.");
        return bounds.Count == size ? bounds : Enumerable.Repeat(bounds[0], size).ToArray();
    }

    // An element with an open end is only shifted.
    private (double From, double To, double Gain) Line(int i)
    {
        double low = ActionSpace.Low[i];
        double high = ActionSpace.High[i];
        Require.That(
            low < high && double.IsFinite(low) == float.IsFinite(Bounds.Low[i]) && double.IsFinite(high) == float.IsFinite(Bounds.High[i]),
            $"{Bounds} cannot be rescaled to {ActionSpace}. Each low must be below its high, and only infinite bounds map to infinite ones."
        );
        return (double.IsFinite(low), double.IsFinite(high)) switch
        {
            (true, true) => (low, Bounds.Low[i], ((double)Bounds.High[i] - Bounds.Low[i]) / (high - low)),
            (true, false) => (low, Bounds.Low[i], 1),
            (false, true) => (high, Bounds.High[i], 1),
            _ => (0, 0, 1),
        };
    }
}

/// <summary>Numbers the cells of an even grid over the actions in row-major order, and plays a cell's centre.</summary>
internal sealed class DiscretizeAction<TObservation> : BoxActionWrapper<TObservation, int>, ISimulator<TObservation>
{
    private readonly int[] _bins;

    public DiscretizeAction(Env<TObservation, FloatVector> inner, IReadOnlyList<int> bins)
        : base(inner)
    {
        var size = Bounds.FlatSize;
        _bins = bins.Count == 1 ? [.. Enumerable.Repeat(bins[0], size)] : [.. bins];
        Require.That(Bounds.IsBounded, $"Discretising actions needs finite bounds, but the environment has {Bounds}.");
        Require.That(
            _bins.Length == size && _bins.All(count => count > 0),
            $"Give one number of bins, or one for each of the action's {size} values, all above 0."
        );
        var cells = _bins.Aggregate(1.0, (product, count) => product * count);
        Require.That(
            cells <= Numbering.LargestProduct,
            $"These bins make {cells:G3} actions, and the limit is {Numbering.LargestProduct}. Use fewer."
        );
        ActionSpace = new((int)cells);
    }

    public override Discrete ActionSpace { get; }

    public override ISimulator<TObservation>? Simulator => InnerSimulator is null ? null : this;

    protected override void Map(int action, Span<float> inner)
    {
        var rest = ActionSpace.Contains(action) ? action : throw Episode.BadAction(action, ActionSpace);
        for (var i = inner.Length - 1; i >= 0; i--)
        {
            (rest, var bin) = Math.DivRem(rest, _bins[i]);
            double low = Bounds.Low[i];
            inner[i] = (float)(low + ((Bounds.High[i] - low) * (bin + 0.5) / _bins[i]));
        }
    }
}
