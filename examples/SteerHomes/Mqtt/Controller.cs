using OcspGym;
using OcspGym.Fleets;
using OcspGym.Formats;

namespace SteerHomes;

/// <summary>Steers homes that it knows only by their messages. It follows their clock, and may be killed at any moment.</summary>
/// <param name="fleet">A new fleet.</param>
/// <param name="line">Its connection, which takes "clock", "reading" and "end".</param>
/// <param name="deadline">How long it waits for readings.</param>
/// <param name="snapshot">The file that keeps the fleet, if any.</param>
internal sealed class Controller(Fleet<int, int> fleet, Line line, TimeSpan deadline, string? snapshot)
{
    private readonly Dictionary<(string Home, long Tick), int> _readings = [];
    private long _clock = -1;
    private bool _hasEnded;

    public async Task RunAsync()
    {
        if (File.Exists(snapshot))
        {
            fleet.Restore(File.ReadAllText(snapshot));
        }

        while (!_hasEnded)
        {
            // After a delay, only the newest hour can still be steered.
            if (_clock >= fleet.Tick && !line.HasMail)
            {
                await TickAsync(_clock);
            }
            else
            {
                Note(await line.ReceiveAsync(CancellationToken.None));
            }
        }

        fleet.Skip(Math.Max(0, _clock - fleet.Tick));
    }

    private async Task TickAsync(long tick)
    {
        fleet.Skip(tick - fleet.Tick);
        var probes = fleet.Decide(TakeNews(tick));
        foreach (var home in probes)
        {
            await line.SendAsync(new("probe", home, tick));
        }

        using var timer = new CancellationTokenSource(deadline);
        while (!probes.All(home => _readings.ContainsKey((home, tick))) && await line.ReceiveAsync(timer.Token) is { } message)
        {
            Note(message);
        }

        var states = probes.Where(home => _readings.ContainsKey((home, tick))).ToDictionary(home => home, home => _readings[(home, tick)]);
        foreach (var (home, action) in fleet.Act(states))
        {
            _readings.Remove((home, tick));
            await line.SendAsync(new("command", home, tick, action));
        }

        // After the commands: a tick that is cut short then counts as skipped, and never as steered.
        if (snapshot is not null)
        {
            AtomicFile.WriteAllText(snapshot, fleet.Snapshot());
        }
    }

    private News<int> TakeNews(long tick)
    {
        var current = _readings.Where(reading => reading.Key.Tick == tick).ToLookup(reading => fleet.Contains(reading.Key.Home));
        var news = new News<int>
        {
            Begin = current[false].ToDictionary(reading => reading.Key.Home, reading => reading.Value),
            Reports = current[true].ToDictionary(reading => reading.Key.Home, reading => reading.Value),
            Late =
            [
                .. _readings
                    .Where(reading => reading.Key.Tick < tick && fleet.Contains(reading.Key.Home))
                    .Select(reading => new LateReply<int>(reading.Key.Home, reading.Key.Tick, reading.Value)),
            ],
        };
        _readings.Clear();
        return news;
    }

    private void Note(Message? message)
    {
        switch (message)
        {
            case { Kind: "reading", Value: >= 0 and < Battery.States }:
                _readings[(message.Home, message.Tick)] = message.Value;
                break;
            case { Kind: "clock" } when message.Tick < fleet.Tick - 1:
                throw new InvalidInputException(
                    $"The homes are in hour {message.Tick}, but the fleet in hour {fleet.Tick}. Give a new --state file."
                );
            case { Kind: "clock" or "end" }:
                (_clock, _hasEnded) = (message.Tick, message.Kind == "end");
                break;
        }
    }
}
