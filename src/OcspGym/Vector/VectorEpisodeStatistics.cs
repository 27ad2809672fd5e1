using System.Diagnostics;
using OcspGym.Wrappers;

namespace OcspGym.Vectors;

/// <summary>Sums up the episodes of a vector environment, in either autoreset mode. Start a new one after a reset.</summary>
public sealed class VectorEpisodeStatistics
{
    private readonly (double Return, long Length, long Start)[] _current;

    /// <summary>Starts with no episodes, for a number of copies.</summary>
    public VectorEpisodeStatistics(int count)
    {
        Require.Positive(count, "The number of copies");
        _current = [.. Enumerable.Repeat((0.0, 0L, Stopwatch.GetTimestamp()), count)];
    }

    /// <summary>Counts a step, and gives the episodes that it finished.</summary>
    public IReadOnlyList<(int Copy, EpisodeSummary Episode)> Record<TObservation>(VectorStep<TObservation> step)
    {
        Require.That(
            step.Rewards.Length == _current.Length,
            $"These statistics are for {_current.Length} copies, but the step has {step.Rewards.Length}."
        );
        var (finished, now) = (new List<(int, EpisodeSummary)>(), Stopwatch.GetTimestamp());
        for (var i = 0; i < _current.Length; i++)
        {
            ref var episode = ref _current[i];
            episode.Return += step.Rewards[i];
            episode.Length += step.IsTransition[i] ? 1 : 0;
            if (step.Terminated[i] || step.Truncated[i])
            {
                finished.Add((i, new(episode.Return, episode.Length, Stopwatch.GetElapsedTime(episode.Start, now))));
                episode = (0, 0, now);
            }
        }

        return finished;
    }
}
