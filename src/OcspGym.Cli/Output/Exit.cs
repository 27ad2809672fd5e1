namespace OcspGym.Cli;

/// <summary>The exit statuses that scripts rely on.</summary>
internal static class Exit
{
    public const int Done = 0;
    public const int Failed = 1;
    public const int BadInput = 2;
    public const int Interrupted = 130;
}
