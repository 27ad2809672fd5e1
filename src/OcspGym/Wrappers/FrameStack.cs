using OcspGym.Spaces;

namespace OcspGym.Wrappers;

/// <summary>Shows the latest observations together, oldest first.</summary>
internal sealed class FrameStack<TAction> : ObservationWrapper<FloatVector, TAction, FloatVector>
{
    private readonly float[] _frames;
    private readonly FloatVector? _padding;
    private bool _first;

    public FrameStack(Env<FloatVector, TAction> inner, int size, FloatVector? padding)
        : base(inner)
    {
        Require.Positive(size, "The size of a frame stack");
        var frame = inner.ObservationSpace as Box ?? inner.ObservationSpace.ToBox();
        Require.That(padding is not { } value || frame.Contains(value), $"The padding {padding} is outside {frame}.");
        ObservationSpace = new(Repeat(frame.Low), Repeat(frame.High), [size, .. frame.Shape]);
        (_frames, _padding) = (new float[ObservationSpace.FlatSize], padding);

        FloatVector Repeat(FloatVector bounds) => [.. Enumerable.Repeat(bounds, size).SelectMany(values => values)];
    }

    public override Box ObservationSpace { get; }

    protected override FloatVector Observe(FloatVector observation)
    {
        var space = Inner.ObservationSpace;
        for (var start = 0; _first && start < _frames.Length; start += space.FlatSize)
        {
            space.Flatten(_padding ?? observation, _frames.AsSpan(start));
        }

        _first = false;
        _frames.AsSpan(space.FlatSize).CopyTo(_frames);
        space.Flatten(observation, _frames.AsSpan(^space.FlatSize));
        return _frames;
    }

    protected override ResetResult<FloatVector> OnReset(long? seed, IReadOnlyDictionary<string, object>? options)
    {
        _first = true;
        return base.OnReset(seed, options);
    }
}
