using OcspGym.Probing;

namespace OcspGym.Fleets;

// A tick, top to bottom.
public sealed partial class Fleet<TState, TAction>
{
    // Devices are assessed and weighed so many at a time, while they are in the processor's cache.
    private const int Stride = 2048;

    private readonly List<int> _asked = [];
    private bool[] _drawn = [];

    /// <summary>Takes in the news, and decides which devices to probe on this tick.</summary>
    /// <exception cref="InvalidInputException">A device is unknown or a state is outside the space. Nothing has changed.</exception>
    /// <exception cref="InvalidOperationException">The last tick awaits <see cref="Act"/>. Drawing again would bias the guarantee.</exception>
    public IReadOnlyList<string> Decide(News<TState>? news = null)
    {
        RequirePhase(pending: false, nameof(Decide));
        var lateOutages = Check(news ??= new());

        IsBroken = true;
        Pace(0, 0, lateOutages);
        TakeLateReplies(news.Late.Count);
        TakeComingsAndGoings();
        _threshold = Threshold;
        WeighAndDraw();
        TakeGivenStates();
        _peak = Math.Max(_peak, _asked.Count);
        IsBroken = false;
        return Pending = NamesOfAsked();
    }

    /// <summary>
    /// Takes the replies that came in time, and gives every device's action, valid until the next <see cref="Decide"/>. A probed device without
    /// a reply plays its candidate. Replies in the order of <see cref="Pending"/> are the fastest.
    /// </summary>
    /// <exception cref="InvalidInputException">A device is unknown or was not asked, or a state is outside the space. Nothing has changed.</exception>
    public IReadOnlyDictionary<string, TAction> Act(IEnumerable<KeyValuePair<string, TState>> states)
    {
        RequirePhase(pending: true, nameof(Act));
        var outages = Check(states);

        IsBroken = true;
        Pace(0, 0, outages);
        var (guides, overdue) = (_shared.Guides, Tick - Options.Patience);
        foreach (ref var device in _roster.All)
        {
            if (device.Reply > 0)
            {
                See(ref device, _replies, device.Reply - 1, beginsEpisode: false);
                device.Reply = 0;
            }
            else if (device.Part <= Part.Probed)
            {
                guides.Pass(ref device);
                PlayBlind(ref device);
            }

            device.Backlog?.Expire(overdue);
        }

        _shared.Link.OnTime += _replies.Count;
        _roster.Forget(overdue);
        (Tick, Pending, IsBroken) = (Tick + 1, null, false);
        return _roster;
    }

    /// <summary>
    /// Says that the devices took steps with nobody steering. The certificate counts each as a missed outage, and each device is probed
    /// until its state has come.
    /// </summary>
    public void Skip(long ticks)
    {
        RequirePhase(pending: false, nameof(Skip));
        Require.That(
            ticks >= 0 && ((Int128)ticks * Math.Max(1, DeviceCount)) + Math.Max(Tick, _shared.Link.Skipped) < 1L << 53,
            $"The number of ticks to skip must be 0 or more, and the steps below 2^53, but it is {ticks}."
        );
        foreach (ref var device in ticks > 0 ? _roster.All : [])
        {
            device.IsStale = true;
            device.Backlog?.Supersede();
        }

        _shared.Link.Skipped += ticks * DeviceCount;
        Tick += ticks;
    }

    /// <summary>Ends a simulated run: takes the replies that are still on their way, and gives up the other probes.</summary>
    internal void Settle(IReadOnlyList<LateReply<TState>> replies)
    {
        Pace(0, 0, Check(new News<TState> { Late = replies }));
        TakeLateReplies(replies.Count);
        foreach (ref var device in _roster.All)
        {
            device.Backlog?.Expire(Tick);
        }
    }

    private void WeighAndDraw()
    {
        var all = _roster.All;
        _asked.Clear();
        _gateway?.Clear(all.Length);
        for (var from = 0; from < all.Length; from += Stride)
        {
            var some = all[from..Math.Min(from + Stride, all.Length)];
            foreach (ref var device in some)
            {
                device.Part =
                    device.Part == Part.Gone ? Part.Gone
                    : device.Reply == Device<TAction>.FirstState ? Part.Given
                    : Part.Blind;
            }

            _shared.Guides.Assess(some);
            for (var i = 0; i < some.Length; i++)
            {
                ref var device = ref some[i];
                if (device.Part != Part.Blind || device.Reply > 0)
                {
                    continue;
                }

                Weigh(ref device);
                if (_gateway is not null)
                {
                    _gateway.Add(
                        device.Probability,
                        device.Risk.Score > 1 ? Ration.Forced
                            : device.Score > 0 ? Math.Min(device.Score, 1)
                            : 0
                    );
                }
                else if (_rng.NextDouble() < device.Probability)
                {
                    Ask(ref device, from + i);
                }
            }
        }

        if (_gateway is not null)
        {
            DrawWithinCapacity(_gateway, all);
        }
    }

    private void Weigh(ref Device<TAction> device)
    {
        if (device.IsStale)
        {
            device.Risk = FieldRule.Forced(device.Risk);
        }

        (device.Probability, device.Score) =
            device.Risk.Score > 1
                ? new(1, 1)
                : (device.Rule ?? _shared.Rule).Weigh(device.Risk, device.Backlog?.Urgency(Tick) ?? 1, Tick - device.AskedAt);
    }

    private void DrawWithinCapacity(Gateway gateway, Span<Device<TAction>> all)
    {
        if (gateway.Cut(_shared.Rule.Ration) is { } leastChance)
        {
            _shared.Guarantee?.NoteRationing(DeviceCount, leastChance);
        }

        _drawn = _drawn.Length < all.Length ? new bool[2 * all.Length] : _drawn;
        gateway.Draw(_rng, _drawn);
        for (int slot = 0, next = 0; slot < all.Length; slot++)
        {
            if (all[slot] is { Part: Part.Blind, Reply: 0 })
            {
                all[slot].Probability = gateway.Chances[next];
                if (_drawn[next++])
                {
                    Ask(ref all[slot], slot);
                }
            }
        }
    }

    private void Ask(ref Device<TAction> device, int slot)
    {
        (device.Part, device.AskedAt) = (Part.Probed, Tick);
        _asked.Add(slot);
    }

    private string[] NamesOfAsked()
    {
        var all = _roster.All;
        var names = new string[_asked.Count];
        for (var i = 0; i < names.Length; i++)
        {
            names[i] = all[_asked[i]].Name;
        }

        return names;
    }

    /// <summary>Completes a step whose state has come.</summary>
    private void See(ref Device<TAction> device, Intake<TState, TAction> intake, int index, bool beginsEpisode)
    {
        var (state, rule, plans) = (intake.State(index), device.Rule ?? _shared.Rule, _shared.Plans);
        ref readonly var ruling = ref intake.Ruling(index);
        var outage = ruling.Regret > _shared.Tolerance;
        device.Action = _shared.Guides.Probe(ref device, state, ruling.Best, beginsEpisode, plans?.ChoosePage(_threshold, _rng) ?? 0);
        var playedRegret = plans is null ? 0 : _shared.Judge.LossAt(state, device.Action);
        rule.Take(device.Risk, new(true, beginsEpisode, device.Probability, outage, ruling.Loss, playedRegret));
        device.Backlog?.Supersede();
        device.IsStale = false;
        (_steps, _probes, _caught) = (_steps + 1, _probes + 1, _caught + Branchless.Count(outage));
    }

    /// <summary>Completes a step whose state was not asked for, or has not come.</summary>
    private void PlayBlind(ref Device<TAction> device)
    {
        var rule = device.Rule ?? _shared.Rule;
        device.Action = device.Candidate;
        _steps++;
        if (device.Part == Part.Blind)
        {
            device.Backlog?.Pass(device.Candidate);
            rule.Take(device.Risk, new(false, false, device.Probability, false, 0, 0));
        }
        else
        {
            (device.Backlog ??= new(rule, _shared.Link)).Send(Tick, device.Candidate, device.Risk, device.Probability);
            _probes++;
        }
    }

    // One device's updates cannot overshoot, so a fleet of one moves as a controller does.
    private void Pace(long steps, long episodes, long outages)
    {
        if (_roster.All.Length > 1)
        {
            _shared.Rule.Pace(steps, episodes, outages);
        }
    }
}
