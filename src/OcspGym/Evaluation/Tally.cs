namespace OcspGym.Evaluation;

/// <summary>The evaluator's own counts, which the policy never sees.</summary>
internal sealed class Tally
{
    private long _stepsOfFinishedEpisodes;

    public long Steps { get; set; }

    public long Episodes { get; private set; }

    public long Outages { get; set; }

    public long Missed { get; set; }

    public long BlankSteps { get; set; }

    public double Reward { get; set; }

    public double RewardOfFinishedEpisodes { get; private set; }

    /// <summary>The regrets of the actions played.</summary>
    public double Lost { get; set; }

    public double LostInFinishedEpisodes { get; private set; }

    public long LongestEpisode { get; private set; }

    public long UnfinishedSteps => Steps - _stepsOfFinishedEpisodes;

    public void FinishEpisode()
    {
        LongestEpisode = Math.Max(LongestEpisode, UnfinishedSteps);
        _stepsOfFinishedEpisodes = Steps;
        Episodes++;
        RewardOfFinishedEpisodes = Reward;
        LostInFinishedEpisodes = Lost;
    }
}
