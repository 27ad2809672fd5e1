namespace OcspGym.Checking;

/// <summary>How a check came out.</summary>
public enum CheckStatus
{
    /// <summary>No fault was found.</summary>
    Passed,

    /// <summary>The environment breaks the contract.</summary>
    Failed,

    /// <summary>The check does not apply, or had nothing to go on.</summary>
    Skipped,
}

/// <summary>One check of an environment.</summary>
/// <param name="Name">What was checked, such as <c>seeding</c>.</param>
/// <param name="Status">How it came out.</param>
/// <param name="Message">What was seen and, after a failure, the cure.</param>
public sealed record CheckResult(string Name, CheckStatus Status, string Message);
