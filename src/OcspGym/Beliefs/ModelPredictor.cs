using OcspGym.Models;

namespace OcspGym.Beliefs;

/// <summary>The belief that a finite model gives.</summary>
internal sealed class ModelPredictor(FiniteMdp model, WeightAccumulator? scratch = null)
    : FinitePredictor(model.StateCount, model.ActionCount, scratch)
{
    private readonly SurvivalMatrix _matrix = model.Survival;

    public override FiniteMdp FixedModel => model;

    public override bool IsFixed => true;

    internal override string Kind => "model";

    public override Predictor<int, int> ForDevice(long seed) => new ModelPredictor(model, Scratch);

    protected override void Push(ReadOnlySpan<int> states, ReadOnlySpan<double> weights, int action, WeightAccumulator sums) =>
        _matrix.Push(states, weights, action, 1, sums);
}
