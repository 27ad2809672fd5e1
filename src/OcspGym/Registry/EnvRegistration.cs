namespace OcspGym;

/// <summary>An environment that <see cref="Gym"/> can make.</summary>
/// <param name="Id">The name and version, such as <c>Maze-v0</c>. A change of behaviour gets a new version.</param>
/// <param name="Create">Makes a new instance from the options given, which are all among <see cref="Options"/>.</param>
public sealed record EnvRegistration(string Id, Func<Spec, Env> Create)
{
    /// <summary>One line for listings.</summary>
    public string Description { get; init; } = "";

    /// <summary>The options that it takes. In <see cref="Gym.Registered"/> they include <c>max_episode_steps</c>, which every id takes.</summary>
    public IReadOnlyList<OptionInfo> Options { get; init; } = [];

    /// <summary>The step at which episodes are truncated unless <c>max_episode_steps</c> says otherwise. None by default.</summary>
    public int? MaxEpisodeSteps { get; init; }

    /// <summary>The mean return at which the task counts as solved, if there is one.</summary>
    public double? RewardThreshold { get; init; }
}
