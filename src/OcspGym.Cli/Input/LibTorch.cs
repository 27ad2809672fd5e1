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
        $"{work} needs libtorch, which OcspGym.Cli.Light leaves out. Install OcspGym.Cli in its place. In the clone:\n"
        + "  dotnet pack src/OcspGym.Cli -o artifacts/packages\n"
        + "  dotnet tool uninstall --global OcspGym.Cli.Light\n"
        + "  dotnet tool install --global OcspGym.Cli --source artifacts/packages";

    public static void Require(string work)
    {
        if (!IsIncluded)
        {
            throw new InvalidInputException(Missing(work));
        }
    }
}
