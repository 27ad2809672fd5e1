using OcspGym.Probing;

namespace OcspGym.Fleets;

// What a call brings: first checked whole, and only then taken in.
public sealed partial class Fleet<TState, TAction>
{
    private readonly Intake<TState, TAction> _first;
    private readonly Intake<TState, TAction> _reported;
    private readonly Intake<TState, TAction> _late;
    private readonly Intake<TState, TAction> _replies;
    private readonly List<string> _beginners = [];
    private readonly HashSet<int> _leavers = [];
    private readonly List<long> _lateTicks = [];
    private readonly HashSet<(int Slot, long Tick)> _answered = [];

    /// <summary>Checks the news, and counts the outages that its late replies show.</summary>
    private int Check(News<TState> news)
    {
        var none = _shared.Judge.None;
        _leavers.Clear();
        _leavers.UnionWith(news.End.Select(SlotOf));

        _first.Clear();
        _beginners.Clear();
        foreach (var (device, state) in news.Begin)
        {
            _first.Add(device, _roster.Find(Named(device)), state, none);
            _beginners.Add(device);
        }

        _reported.Clear();
        foreach (var (device, state) in news.Reports)
        {
            if (news.Begin.ContainsKey(device) || _leavers.Contains(SlotOf(device)))
            {
                throw Require.Error(
                    $"Device {Roster<TAction>.Quote(device)} reports a state, but also begins or ends an episode on this tick."
                );
            }

            _reported.Add(device, SlotOf(device), state, none);
        }

        CheckLate(news.Late);
        _first.Judge(_shared.Judge, Tolerance);
        _reported.Judge(_shared.Judge, Tolerance);
        return _late.Judge(_shared.Judge, Tolerance);
    }

    private void CheckLate(IReadOnlyList<LateReply<TState>> replies)
    {
        _late.Clear();
        _lateTicks.Clear();
        _answered.Clear();
        foreach (var (device, tick, state) in replies)
        {
            Require.That(tick >= 0 && tick < Tick, $"A late reply must be for a tick before {Tick}, but one is for tick {tick}.");
            _late.RequireInside(Named(device), state);
            if (tick < Tick - Options.Patience)
            {
                continue;
            }

            var slot = _roster.Find(device) is >= 0 and var known
                ? known
                : throw new InvalidInputException(Roster<TAction>.Unknown(device));
            if (_roster.All[slot].Backlog?.Find(tick) is { } flight && _answered.Add((slot, tick)))
            {
                _late.Add(device, slot, state, flight.Candidate);
                _lateTicks.Add(tick);
            }
        }
    }

    /// <summary>Checks the replies that came in time, marks their devices, and counts the outages.</summary>
    private int Check(IEnumerable<KeyValuePair<string, TState>> states)
    {
        var all = _roster.All;
        var next = 0;
        _replies.Clear();
        try
        {
            foreach (var (name, state) in states)
            {
                // Replies mostly come in the order asked, and with the fleet's own strings, which spares a look-up.
                var slot = next < _asked.Count && ReferenceEquals(name, all[_asked[next]].Name) ? _asked[next++] : Seek(name, ref next);
                if (all[slot].Part != Part.Probed || all[slot].Reply > 0)
                {
                    var fault =
                        all[slot].Reply > 0 ? "has two replies" : "was not probed. A state sent unasked goes into the next tick's reports";
                    throw Require.Error($"On tick {Tick}, device {Roster<TAction>.Quote(name)} {fault}.");
                }

                _replies.Add(name, slot, state, all[slot].Candidate);
                all[slot].Reply = _replies.Count;
            }

            return _replies.Judge(_shared.Judge, Tolerance);
        }
        catch
        {
            _replies.Slots.ForEach(slot => _roster.All[slot].Reply = 0);
            throw;
        }
    }

    private int Seek(string name, ref int next)
    {
        var slot = SlotOf(name);
        while (next < _asked.Count && _asked[next] <= slot)
        {
            next++;
        }

        return slot;
    }

    private void TakeLateReplies(int received)
    {
        for (var i = 0; i < _late.Count; i++)
        {
            ref var device = ref _roster.All[_late.Slots[i]];
            if (device.Backlog!.PlayedFrom(_lateTicks[i]) is { IsEmpty: false } played)
            {
                _shared.Guides.Rewind(ref device, _late.State(i), played);
                device.IsStale = false;
            }

            device.Backlog!.Answer(_lateTicks[i], Tick, _late.Ruling(i).Regret > Tolerance, _late.Ruling(i).Loss);
        }

        _ignored += received - _late.Count;
    }

    private void TakeComingsAndGoings()
    {
        foreach (var slot in _leavers)
        {
            _roster.Leave(ref _roster.All[slot], Tick);
        }

        for (var i = 0; i < _first.Count; i++)
        {
            _first.Slots[i] = _first.Slots[i] >= 0 ? _first.Slots[i] : Join(_beginners[i]);
            ref var device = ref _roster.All[_first.Slots[i]];
            _roster.Return(ref device);
            device.Reply = Device<TAction>.FirstState;
        }

        _reported.Slots.ForEach(slot => _roster.All[slot].Reply = 1);
    }

    private int Join(string name)
    {
        ref var device = ref _roster.Add(new() { Name = name });
        _shared.Guides.Join(ref device, Streams.OfDevice(_seed, _joined++));
        device.Rule = _shared.Rule.IsShared ? null : _makePolicy().FirstSteering!.RuleInField(_shared.Link, 0, 0);
        return _roster.All.Length - 1;
    }

    /// <summary>Completes the steps whose state came with the news. It follows the draw, since all of a tick's decisions use one threshold.</summary>
    private void TakeGivenStates()
    {
        for (var i = 0; i < _reported.Count; i++)
        {
            _reported.SetCandidate(i, _roster.All[_reported.Slots[i]].Candidate);
        }

        Pace(DeviceCount, _first.Count, _reported.Judge(_shared.Judge, Tolerance));
        TakeGiven(_first, beginsEpisode: true);
        TakeGiven(_reported, beginsEpisode: false);
        _shared.Link.Unasked += _reported.Count;
    }

    private void TakeGiven(Intake<TState, TAction> intake, bool beginsEpisode)
    {
        for (var i = 0; i < intake.Count; i++)
        {
            ref var device = ref _roster.All[intake.Slots[i]];
            (device.Part, device.Reply, device.AskedAt, device.Probability, device.Score) = (Part.Given, 0, Tick, 1, 0);
            (device.Candidate, device.Risk) = beginsEpisode
                ? (_shared.Judge.None, default)
                : (device.Candidate, FieldRule.Forced(device.Risk));
            See(ref device, intake, i, beginsEpisode);
        }
    }
}
