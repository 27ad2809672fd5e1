namespace OcspGym.Models;

/// <summary>One outcome of an action in a state.</summary>
/// <param name="NextState">The state entered.</param>
/// <param name="Probability">The chance of this outcome.</param>
/// <param name="Reward">The reward that comes with it.</param>
/// <param name="Terminated">Whether it ends the episode.</param>
public readonly record struct Transition(int NextState, double Probability, double Reward, bool Terminated = false);
