namespace OcspGym;

/// <summary>When an environment that has ended is reset.</summary>
public enum AutoresetMode
{
    /// <summary>The step that ends an episode gives its final observation. The step after it ignores its action and resets, so it is no transition.</summary>
    NextStep,

    /// <summary>The step that ends an episode also resets, and gives the new episode's first observation. The final one is given beside it.</summary>
    SameStep,
}
