using OcspGym.Models;

namespace SteerHomes;

/// <summary>The task. A state is the hour, the charge and the band of the net load. An action moves up to four steps of charge in or out.</summary>
internal static class Battery
{
    public const int States = 24 * Levels * Bands;
    public const int Actions = (2 * Idle) + 1;
    public const int Idle = 4;

    private const double StepKwh = 0.8;
    private const double WearPerKwh = 0.01;
    private const double LowestLoad = -4;
    private const int Levels = 9;
    private const int Bands = 12;

    public static int StateOf(Hour hour, int charge) => StateOf(hour.OfDay, charge, BandOf(hour));

    public static int ChargeAfter(int charge, int action) => Math.Clamp(charge + action - Idle, 0, Levels - 1);

    /// <summary>What is bought, and the wear. Nothing is paid for export.</summary>
    public static double Cost(Hour hour, int stepsCharged) =>
        (hour.Price * Math.Max(0, hour.NetLoad + (stepsCharged * StepKwh))) + (WearPerKwh * StepKwh * Math.Abs(stepsCharged));

    /// <summary>Counts how the load moves from band to band in the first <paramref name="hours"/> of all homes together.</summary>
    public static FiniteMdp CountModel(IEnumerable<Meter> meters, int hours)
    {
        var moves = meters.SelectMany(meter => meter.Hours[..hours].Zip(meter.Hours[1..hours])).ToLookup(move => move.First.OfDay);
        var model = new FiniteMdpBuilder(States, Actions) { DefaultGamma = 0.99 };
        for (var ofDay = 0; ofDay < 24; ofDay++)
        {
            var price = moves[ofDay].Average(move => move.First.Price);
            for (var band = 0; band < Bands; band++)
            {
                // A band that was never seen at this hour moves as the nearest one that was.
                var like = moves[ofDay].GroupBy(move => BandOf(move.First)).MinBy(seen => Math.Abs(seen.Key - band))!;
                var next = like.CountBy(move => BandOf(move.Second)).ToDictionary(to => to.Key, to => (double)to.Value / like.Count());
                Add(model, new(ofDay, LowestLoad + (band * StepKwh), price), next);
            }
        }

        return model.Build();
    }

    private static void Add(FiniteMdpBuilder model, Hour hour, Dictionary<int, double> nextBands)
    {
        for (var charge = 0; charge < Levels; charge++)
        {
            for (var action = 0; action < Actions; action++)
            {
                var after = ChargeAfter(charge, action);
                foreach (var (band, chance) in nextBands)
                {
                    model.Add(
                        StateOf(hour, charge),
                        action,
                        StateOf((hour.OfDay + 1) % 24, after, band),
                        chance,
                        -Cost(hour, after - charge)
                    );
                }
            }
        }
    }

    private static int StateOf(int ofDay, int charge, int band) => (((ofDay * Levels) + charge) * Bands) + band;

    // Bands are centred on whole steps of charge, so that an action can cancel a band's load.
    private static int BandOf(Hour hour) => (int)Math.Clamp(Math.Round((hour.NetLoad - LowestLoad) / StepKwh), 0, Bands - 1);
}
