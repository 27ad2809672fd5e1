namespace OcspGym.Cli;

/// <summary>The one part that the light tool lacks. Whatever trains a network asks here first.</summary>
internal static class LibTorch
{
#if WITHOUT_LIBTORCH
    public static bool IsIncluded => false;
#else
    public static bool IsIncluded => true;
#endif

    /// <summary>What to tell a user of the light tool who wants <paramref name="work"/>, such as "Training a DQN".</summary>
    public static string Missing(string work) =>
        $"{work} needs libtorch, which OcspGym.Cli.Light leaves out. Install the full tool in its place. In the clone, run eng/install full; "
        + "or, from a feed, dotnet tool uninstall --global OcspGym.Cli.Light, and then dotnet tool install --global OcspGym.Cli.";

    public static void Require(string work)
    {
        if (!IsIncluded)
        {
            throw new InvalidInputException(Missing(work));
        }
    }
}
