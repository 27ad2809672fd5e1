namespace OcspGym;

/// <summary>Dynamics that can be stepped from any state. It keeps no state of its own, so threads may share it.</summary>
public interface ISimulator<TState, TAction>
{
    /// <summary>Draws what follows an action, using no randomness but <paramref name="rng"/>.</summary>
    (TState State, bool Terminated) Step(TState state, TAction action, Rng rng);

    /// <summary>
    /// Steps several states in place, as <see cref="Step"/> would one after another. Override it where a batch is cheaper.
    /// </summary>
    void StepAll(Span<TState> states, TAction action, Rng rng, Span<bool> terminated)
    {
        for (var i = 0; i < states.Length; i++)
        {
            (states[i], terminated[i]) = Step(states[i], action, rng);
        }
    }
}

/// <summary>A simulator whose actions are numbered.</summary>
public interface ISimulator<TState> : ISimulator<TState, int>
{
    /// <summary>Draws what follows an action, using no randomness but <paramref name="rng"/>.</summary>
    new (TState State, bool Terminated) Step(TState state, int action, Rng rng);

    (TState State, bool Terminated) ISimulator<TState, int>.Step(TState state, int action, Rng rng) => Step(state, action, rng);
}
