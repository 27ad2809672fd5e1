namespace OcspGym;

/// <summary>An option that a <see cref="Spec"/> may carry, as listings show it.</summary>
/// <param name="Name">The key.</param>
/// <param name="Default">The value when it is not given.</param>
/// <param name="Description">What it does.</param>
public sealed record OptionInfo(string Name, string Default, string Description);
