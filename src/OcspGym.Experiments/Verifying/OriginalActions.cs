using OcspGym.Spaces;

namespace OcspGym.Experiments;

/// <summary>An original's continuous actions, in the environment's units, and any values of its critic.</summary>
internal sealed class OriginalActions<TState> : Original<TState, FloatVector>
{
    private readonly Sample<TState>[] _samples;
    private readonly Box _space;
    private readonly double _rounding;

    public OriginalActions(Sample<TState>[] samples, Box space, double rounding)
    {
        Require.That(
            samples[0].Outputs.Length == space.FlatSize,
            $"It has {samples[0].Outputs.Length} outputs for each state, but an action of {space} has {space.FlatSize}. Give the action alone, in the environment's units."
        );
        (_samples, _space, _rounding) = (samples, space, rounding);
    }

    public override int Count => _samples.Length;

    public override Discrepancy Compare(ResolvedAgent<TState, FloatVector> agent)
    {
        var actor = (IActor<TState>)agent.Instance;
        return Discrepancy.Total(_samples.Select(sample => Action(sample) is { IsMatch: false } wrong ? wrong : Critic(sample)));

        // The environment clips what lies outside its bounds.
        Discrepancy Action(Sample<TState> sample) =>
            Discrepancy.Of(
                sample.Where,
                [.. agent.Behaviour(sample.State)],
                [.. sample.Outputs.Select((part, i) => Math.Clamp(part, _space.Low[i], _space.High[i]))],
                _rounding,
                leastScale: _space.IsBounded ? _space.High.Zip(_space.Low, (high, low) => (high - low) / 2.0).Max() : 1
            );

        // An import without a critic goes by distance, which is no misreading.
        Discrepancy Critic(Sample<TState> sample) =>
            !actor.HasCritic || sample.Values.Count == 0
                ? Discrepancy.None
                : Discrepancy.Of(
                    $"{sample.Where}, as the critic's value,",
                    [.. sample.Values.Select(asked => actor.Value(sample.State, asked.Action)!.Value)],
                    [.. sample.Values.Select(asked => asked.Value)],
                    10 * _rounding,
                    leastScale: 1
                );
    }
}
