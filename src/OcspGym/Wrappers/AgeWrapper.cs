using OcspGym.Spaces;

namespace OcspGym.Wrappers;

/// <summary>
/// An ordinary environment in which the agent also chooses when to probe, so that any trainer can learn both.
/// With A controls, action <c>a</c> plays control <c>a</c> and stays blind; action <c>A + a</c> plays it and probes the next state.
/// </summary>
public sealed class AgeWrapper<TState> : Env<Aged<TState>, int>
{
    private readonly ProbeWrapper<TState, int> _hidden;
    private readonly Discrete _controls;
    private Aged<TState> _observation;

    /// <summary>Wraps a probe wrapper, whose price is taken off the reward of each step that probes.</summary>
    /// <param name="hidden">The environment behind its probe wrapper.</param>
    /// <param name="maxAge">A state that would reach this age is probed, whatever the action.</param>
    public AgeWrapper(ProbeWrapper<TState, int> hidden, int maxAge = 8)
    {
        (_hidden, _controls) = (hidden, Discrete.Of(hidden.ActionSpace, "Probing"));
        ObservationSpace = new(hidden.ObservationSpace, maxAge);
        ActionSpace = new(2 * _controls.Count);
    }

    /// <inheritdoc/>
    public override AgedSpace<TState> ObservationSpace { get; }

    /// <inheritdoc/>
    public override Discrete ActionSpace { get; }

    /// <summary>What a probe takes off the reward.</summary>
    public double Price => _hidden.Price;

    /// <inheritdoc/>
    public override int? MaxEpisodeSteps => _hidden.Inner.MaxEpisodeSteps;

    /// <inheritdoc/>
    public override StepResult<Aged<TState>> Step(int action)
    {
        Require.That(ActionSpace.Contains(action), $"Action {action} is outside {ActionSpace}.");
        var step = _hidden.Step(_controls.Start + (action % _controls.Count), out var reward);
        var probe = action >= _controls.Count || _observation.Age + 1 == ObservationSpace.MaxAge;

        // At a cut-off the trainer still bootstraps from this observation, so the probe is made and paid for.
        probe &= !step.Terminated;
        _observation = probe
            ? new(step.Truncated ? _hidden.TrueState : _hidden.Probe(), 0)
            : _observation with
            {
                Age = Math.Min(_observation.Age + 1, ObservationSpace.MaxAge - 1),
            };
        return new(_observation, probe ? reward - Price : reward, step.Terminated, step.Truncated);
    }

    /// <inheritdoc/>
    protected override ResetResult<Aged<TState>> OnReset(long? seed, IReadOnlyDictionary<string, object>? options) =>
        new(_observation = new(_hidden.Reset(seed, options), 0));

    /// <inheritdoc/>
    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            _hidden.Dispose();
        }

        base.Dispose(disposing);
    }
}
