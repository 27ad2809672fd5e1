namespace OcspGym.Probing;

/// <summary>
/// All that certificates in the field are made from, as sums that add across fleets. A step of which nothing is known counts as a missed
/// outage with the largest regret. The proofs are in docs/guarantees.md.
/// </summary>
internal sealed record Sums(double Floor, double MaxRegret, double Delta)
{
    private static readonly double[] NoPhis = new double[HiddenSum.GridSize];

    public bool HasLoss { get; init; }

    /// <summary>The least chance that a step was drawn with, if a capacity took it below the floor.</summary>
    public double LeastChance { get; init; } = Floor;

    public long Steps { get; init; }

    public long Probes { get; init; }

    public long Episodes { get; init; }

    /// <summary>The episodes that are under way.</summary>
    public long Open { get; init; }

    /// <summary>The outages that replies showed, in time or late.</summary>
    public long Observed { get; init; }

    public long LateOutages { get; init; }

    public long Lost { get; init; }

    public long InFlight { get; init; }

    public long Skipped { get; init; }

    /// <summary>An estimate of the outages on answerable steps that were not probed.</summary>
    public double HiddenOutages { get; init; }

    /// <summary>An estimate of the outages on the steps that were not answerable.</summary>
    public double GuessedOutages { get; init; }

    public double HiddenLoss { get; init; }

    public double GuessedLoss { get; init; }

    /// <summary>The regrets that replies showed to have been played.</summary>
    public double SeenLoss { get; init; }

    public double[] OutagePhis { get; init; } = NoPhis;

    public double[] LossPhis { get; init; } = NoPhis;

    public double[] LostPhis { get; init; } = NoPhis;

    public double[] InFlightPhis { get; init; } = NoPhis;

    public long Caught => Observed - LateOutages;

    public double OutageEstimate => Observed + HiddenOutages + GuessedOutages;

    public double MqeEstimate => Share(LateOutages + HiddenOutages + GuessedOutages);

    public double LossEstimate => HiddenLoss + GuessedLoss + SeenLoss;

    public Certificate Certificate =>
        new(Share(Hidden(OutagePhis, InFlightPhis, LostPhis) + LateOutages + Unknown), MqeEstimate, Observed, Delta)
        {
            UnknownSteps = Unknown,
        };

    public Certificate Answerable =>
        new(Share(Hidden(OutagePhis, InFlightPhis) + LateOutages + InFlight), Share(LateOutages + HiddenOutages), Observed, Delta)
        {
            UnknownSteps = InFlight,
        };

    public LossCertificate? Loss
    {
        get
        {
            var limit = (MaxRegret * (Hidden(LossPhis, InFlightPhis, LostPhis) + Unknown)) + SeenLoss;
            var perStep = new LossCertificate(
                limit / Math.Max(1, Steps + Skipped),
                LossEstimate / Math.Max(1, Steps),
                null,
                null,
                MaxRegret,
                Delta
            );

            // The limit charges the finished episodes with all that was lost. The estimate takes the others to be half over.
            var finished = Episodes - Open;
            return !HasLoss ? null
                : finished <= 0 ? perStep
                : perStep with { AtMostPerEpisode = limit / finished, EstimatePerEpisode = LossEstimate / (finished + (Open / 2.0)) };
        }
    }

    private long Unknown => Lost + InFlight + Skipped;

    public Sums Plus(Sums other) =>
        this with
        {
            HasLoss = HasLoss && other.HasLoss && MaxRegret == other.MaxRegret,
            LeastChance = Math.Min(LeastChance, other.LeastChance),
            Steps = Steps + other.Steps,
            Probes = Probes + other.Probes,
            Episodes = Episodes + other.Episodes,
            Open = Open + other.Open,
            Observed = Observed + other.Observed,
            LateOutages = LateOutages + other.LateOutages,
            Lost = Lost + other.Lost,
            InFlight = InFlight + other.InFlight,
            Skipped = Skipped + other.Skipped,
            HiddenOutages = HiddenOutages + other.HiddenOutages,
            GuessedOutages = GuessedOutages + other.GuessedOutages,
            HiddenLoss = HiddenLoss + other.HiddenLoss,
            GuessedLoss = GuessedLoss + other.GuessedLoss,
            SeenLoss = SeenLoss + other.SeenLoss,
            OutagePhis = Add(OutagePhis, other.OutagePhis),
            LossPhis = Add(LossPhis, other.LossPhis),
            LostPhis = Add(LostPhis, other.LostPhis),
            InFlightPhis = Add(InFlightPhis, other.InFlightPhis),
        };

    private static double[] Add(double[] first, double[] second) => [.. first.Zip(second, (a, b) => a + b)];

    private double Hidden(params double[][] phis) => HiddenSum.AtMost(phis.Aggregate(Add), Floor, LeastChance, Delta, Steps - Probes);

    private double Share(double missed) => missed == 0 ? 0 : missed / (missed + Caught);
}
