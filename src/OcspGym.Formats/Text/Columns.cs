namespace OcspGym.Formats;

/// <summary>What people call the columns of transition tables and logs, as plain names, the likeliest first.</summary>
internal static class Columns
{
    public static readonly string[] State =
    [
        "state",
        "obs",
        "observation",
        "s",
        "states",
        "observations",
        "fromstate",
        "currentstate",
        "from",
        "st",
    ];
    public static readonly string[] Action = ["action", "act", "actions", "a", "at"];
    public static readonly string[] NextState =
    [
        "nextstate",
        "nextobs",
        "nextobservation",
        "snext",
        "nexts",
        "sprime",
        "newstate",
        "newobs",
        "statenext",
        "obsnext",
        "nextstates",
        "nextobservations",
        "stateprime",
        "tostate",
        "to",
        "next",
        "ns",
        "sp",
    ];
    public static readonly string[] Probability = ["probability", "prob", "p", "transitionprobability", "probabilities"];
    public static readonly string[] Reward = ["reward", "rewards", "rew", "r", "rt"];
    public static readonly string[] Terminated = ["terminated", "terminal", "terminals", "terminations", "isterminal"];
    public static readonly string[] Done = ["done", "dones", "isdone"];
    public static readonly string[] Truncated = ["truncated", "truncations", "timeout", "timeouts", "timelimittruncated"];
    public static readonly string[] Episode =
    [
        "episode",
        "episodeid",
        "episodeindex",
        "episodenumber",
        "ep",
        "epsid",
        "trajectory",
        "trajectoryid",
        "traj",
        "trial",
    ];
    public static readonly string[] Source = ["envid", "envindex", "envidx", "env", "worker", "runid", "run", "seed"];
    public static readonly string[] Step = ["step", "timestep", "t"];

    /// <summary>A plain name in which s' stays apart from s.</summary>
    public static string Plain(string name) =>
        DataMap.Plain(
            name.Replace("'", "prime", StringComparison.Ordinal)
                .Replace("’", "prime", StringComparison.Ordinal)
                .Replace("′", "prime", StringComparison.Ordinal)
        );
}
