using System.Text.Json;

namespace SteerHomes;

/// <summary>Compares ways to spend a quarter of the readings.</summary>
internal static class Table
{
    public static void Print(Town town, long seed, bool asJson)
    {
        var replay = new Replay(town);
        var daily = replay.Schedules();

        // It is chosen on the very hours that it is scored on, which flatters it.
        var hours = DailySchedule.Search((int)(24 * Town.Rate), schedule => daily(schedule).Bill);
        var (always, never, timer, schedule) = (replay.Timer(every: 1), daily([]), replay.Timer(every: 4), daily(hours));
        var (adaptive, certificate, mqe) = replay.Adaptive(seed);
        if (asJson)
        {
            var table = new
            {
                always,
                never,
                timer,
                schedule,
                adaptive,
                scheduleHours = hours,
                mqe,
                certified = certificate.MqeAtMost,
            };
            Console.WriteLine(JsonSerializer.Serialize(table, JsonSerializerOptions.Web));
            return;
        }

        Console.WriteLine($"{"Meters are read",-34}Readings   Bill an hour   Saving kept");
        Row("Every hour", always);
        Row("Never", never);
        Row("Every fourth hour", timer);
        Row("On the best daily schedule found", schedule);
        Row("When OcspGym asks", adaptive);
        Console.WriteLine($"\nThe schedule reads in the hours from {string.Join(", ", hours)} o'clock. It was chosen in hindsight.");
        Console.WriteLine($"The fleet's share of missed outages (MQE) was {mqe:F3}. {certificate}");

        void Row(string name, Result result) =>
            Console.WriteLine(
                $"{name,-34}{100 * result.ProbingRate,7:F0}%{result.Bill,15:F4}{100 * (never.Bill - result.Bill) / (never.Bill - always.Bill),13:F0}%"
            );
    }
}
