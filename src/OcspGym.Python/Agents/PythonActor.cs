using System.Buffers;
using OcspGym.Spaces;

namespace OcspGym.Python;

/// <summary>An actor in Python, with any critic. A batch takes one round trip. Threads may share it; dispose it to end its process.</summary>
public sealed class PythonActor<TState> : IActor<TState>, IDisposable
{
    private readonly Callable<TState> _callable;

    internal PythonActor(Spec spec, Callable<TState> callable, Box actions)
    {
        Require.That(
            AgentOptions.KindOf(spec, callable.Facts) is null or OutputKind.Actor && spec.GetString(AgentOptions.Branches) is null,
            $"The environment's actions are {actions}, so '{spec.Name}' must give actions, with kind=actor. For values or logits, number a grid of actions with the environment's option discretize_action=BINS."
        );
        var trial = callable.Try();
        var size = actions.FlatSize;
        Require.That(
            trial.Width == size,
            $"'{spec.Name}' gives {trial.Width} outputs for each state, but an action of {actions} has {size}. Return the action alone, in the environment's units."
        );
        (_callable, ActionSpace, HasCritic) = (callable, actions, callable.Facts.GetProperty(AgentOptions.Critic).GetBoolean());
        (Notes, Signature) = ([.. AgentOptions.Notes(spec, callable.Facts, trial)], trial.Signature);
        if (HasCritic)
        {
            callable.TryCritic(actions.Low.Zip(actions.High, (low, high) => Math.Clamp(0, low, high)).ToArray());
        }
    }

    /// <inheritdoc/>
    public Box ActionSpace { get; }

    /// <inheritdoc/>
    public bool HasCritic { get; }

    /// <inheritdoc cref="PythonAgent{TState}.Notes"/>
    public IReadOnlyList<string> Notes { get; }

    /// <inheritdoc cref="PythonAgent{TState}.Signature"/>
    public string Signature { get; }

    /// <inheritdoc/>
    public void GetActions(ReadOnlySpan<TState> states, Span<float> actions)
    {
        var length = states.Length * ActionSpace.FlatSize;
        var outputs = ArrayPool<double>.Shared.Rent(length);
        _callable.Ask(states, [], ActionSpace.FlatSize, outputs);
        for (var i = 0; i < length; i++)
        {
            actions[i] = (float)outputs[i];
        }

        ArrayPool<double>.Shared.Return(outputs);
    }

    /// <inheritdoc/>
    public void GetValues(ReadOnlySpan<TState> states, ReadOnlySpan<float> actions, Span<double> values)
    {
        if (!HasCritic)
        {
            throw new NotSupportedException("This actor has no critic. Name one with critic=.");
        }

        _callable.Ask(states, actions[..(states.Length * ActionSpace.FlatSize)], 1, values);
    }

    /// <inheritdoc/>
    public void Dispose() => _callable.Dispose();
}
