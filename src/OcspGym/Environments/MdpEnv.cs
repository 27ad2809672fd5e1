using OcspGym.Models;
using OcspGym.Spaces;

namespace OcspGym.Environments;

/// <summary>An environment that plays a finite model.</summary>
public sealed class MdpEnv(FiniteMdp model) : Env<int, int>
{
    private const int NoEpisode = -1;

    private readonly AliasSampler _sampler = model.Sampler;
    private int _state = NoEpisode;

    /// <inheritdoc/>
    public override Discrete ObservationSpace { get; } = new(model.StateCount);

    /// <inheritdoc/>
    public override Discrete ActionSpace { get; } = new(model.ActionCount);

    /// <inheritdoc/>
    public override FiniteMdp Model => model;

    /// <inheritdoc/>
    public override ISimulator<int> Simulator => model;

    /// <inheritdoc/>
    public override StepResult<int> Step(int action)
    {
        if (_state == NoEpisode)
        {
            throw new InvalidOperationException("No episode is under way. Call Reset before Step.");
        }

        var outcome = _sampler.Draw(model.Row(_state, action), Rng.Generator.Next());
        _state = outcome.Terminated ? NoEpisode : outcome.Next;
        return new(outcome.State, outcome.Reward, outcome.Terminated);
    }

    /// <inheritdoc/>
    protected override ResetResult<int> OnReset(long? seed, IReadOnlyDictionary<string, object>? options) =>
        new(_state = _sampler.Draw(_sampler.StartRow, Rng.Generator.Next()).Next);
}
