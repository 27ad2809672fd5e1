using System.Text.Json.Serialization;

namespace OcspGym.Agents.Torch;

/// <summary>The trainer's counters and records. A checkpoint holds them as JSON, so a renamed property is a new format version.</summary>
internal sealed class TrainingState
{
    public long Steps { get; set; }

    public long Episodes { get; set; }

    public ulong[] Generator { get; set; } = [];

    /// <summary>Null until the warm-up ends.</summary>
    public InputScale[]? Scales { get; set; }

    /// <summary>Null between episodes.</summary>
    public EpisodeState? Episode { get; set; }

    public RunningMean Loss { get; set; }

    public RunningMean TrainingReturn { get; set; }

    public List<DqnProgress> Curve { get; set; } = [];

    public bool ReachedTarget { get; set; }

    /// <summary>Null unless probes are learned too.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public Pace? Pace { get; set; }
}

/// <summary>The episode under way. An environment cannot be saved, but its seed and the actions bring it back to the same state.</summary>
internal sealed record EpisodeState(long Seed, List<int> Actions)
{
    public double Return { get; set; }

    /// <summary>The further steps for which the last, random, action is held.</summary>
    public int Hold { get; set; }
}

internal readonly record struct RunningMean(double Sum, long Count)
{
    public RunningMean Add(double value) => new(Sum + value, Count + 1);

    public double? Mean() => Count > 0 ? Sum / Count : null;
}
