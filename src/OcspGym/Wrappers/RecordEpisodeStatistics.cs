using System.Diagnostics;

namespace OcspGym.Wrappers;

/// <summary>A finished episode.</summary>
/// <param name="Return">The sum of its rewards.</param>
/// <param name="Length">Its steps.</param>
/// <param name="Duration">The wall time that it took.</param>
public readonly record struct EpisodeSummary(double Return, long Length, TimeSpan Duration);

/// <summary>Sums up each episode, and puts its <see cref="EpisodeSummary"/> into the last step's info, as <c>episode</c>.</summary>
public sealed class RecordEpisodeStatistics<TObservation, TAction> : Wrapper<TObservation, TAction>
{
    private readonly Queue<EpisodeSummary> _recent = new();
    private readonly int _bufferLength;
    private (double Return, long Length, long Start) _current;

    internal RecordEpisodeStatistics(Env<TObservation, TAction> inner, int bufferLength)
        : base(inner)
    {
        Require.Positive(bufferLength, "The buffer length");
        _bufferLength = bufferLength;
    }

    /// <summary>The latest episodes, oldest first.</summary>
    public IReadOnlyCollection<EpisodeSummary> Recent => _recent;

    /// <summary>How many episodes have finished.</summary>
    public long Episodes { get; private set; }

    /// <inheritdoc/>
    protected override bool KeepsDynamics => true;

    /// <inheritdoc/>
    public override StepResult<TObservation> Step(TAction action)
    {
        var step = Inner.Step(action);
        if (!(ResetsItself && step.Info.ContainsKey(Autoreset.ResetStepKey)))
        {
            _current.Return += step.Reward;
            _current.Length++;
        }

        if (!step.Done)
        {
            return step;
        }

        var episode = new EpisodeSummary(_current.Return, _current.Length, Stopwatch.GetElapsedTime(_current.Start));
        if (_recent.Count == _bufferLength)
        {
            _recent.Dequeue();
        }

        _recent.Enqueue(episode);
        (_current, Episodes) = ((0, 0, Stopwatch.GetTimestamp()), Episodes + 1);
        return step with { Info = new Dictionary<string, object>(step.Info) { ["episode"] = episode } };
    }

    /// <inheritdoc/>
    protected override ResetResult<TObservation> OnReset(long? seed, IReadOnlyDictionary<string, object>? options)
    {
        _current = (0, 0, Stopwatch.GetTimestamp());
        return Inner.Reset(seed, options);
    }
}
