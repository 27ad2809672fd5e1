using OcspGym;

namespace SteerHomes;

/// <summary>One hour of a home.</summary>
/// <param name="OfDay">From 0, for the hour after midnight.</param>
/// <param name="NetLoad">What the home used, less what its panels gave, in kWh.</param>
/// <param name="Price">Of a kWh bought.</param>
internal readonly record struct Hour(int OfDay, double NetLoad, double Price);

/// <summary>A home's record, hour after hour.</summary>
internal sealed record Meter(string Name, Hour[] Hours)
{
    /// <summary>A year of homes with an evening peak, panels, passing clouds, and now and then a large appliance.</summary>
    public static List<Meter> MakeUp(int count) =>
        [.. Enumerable.Range(1, count).Select(number => MakeUp($"home-{number}", new Rng(number)))];

    private static Meter MakeUp(string name, Rng rng)
    {
        var (size, panels, mood, sky) = (rng.NextUniform(0.6, 1.4), rng.NextUniform(2.5, 4), 0.0, 1.0);
        var hours = new Hour[365 * 24];
        for (var time = 0; time < hours.Length; time++)
        {
            var ofDay = time % 24;
            sky = ofDay == 0 ? rng.NextUniform(0.3, 1) : sky;
            mood = (0.7 * mood) + (0.35 * rng.NextNormal());
            var load = size * (0.6 + Math.Exp(-Math.Pow((ofDay - 18) / 3.0, 2))) * Math.Exp(mood);
            var sun = panels * sky * Math.Max(0, Math.Sin(Math.PI * (ofDay - 5.5) / 12));
            hours[time] = new(ofDay, load + (rng.NextDouble() < 0.03 ? 2.5 : 0) - sun, ofDay is >= 15 and < 20 ? 0.5 : 0.21);
        }

        return new(name, hours);
    }
}
