namespace OcspGym.Checking;

/// <summary>A check's result before it has a name.</summary>
internal readonly record struct Verdict(CheckStatus Status, string Message)
{
    public static Verdict Pass(FormattableString message) => new(CheckStatus.Passed, FormattableString.Invariant(message));

    public static Verdict Fail(FormattableString message) => new(CheckStatus.Failed, FormattableString.Invariant(message));

    public static Verdict Skip(FormattableString message) => new(CheckStatus.Skipped, FormattableString.Invariant(message));
}
