namespace OcspGym;

/// <summary>Dynamics that can be stepped from any state. It keeps no state of its own, so threads may share it.</summary>
public interface ISimulator<TState>
{
    /// <summary>Draws what follows an action, using no randomness but <paramref name="rng"/>.</summary>
    (TState State, bool Terminated) Step(TState state, int action, Rng rng);
}
