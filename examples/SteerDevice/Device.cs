using OcspGym;
using OcspGym.Environments;
using OcspGym.Models;

namespace SteerDevice;

/// <summary>A reply to a probe: the number that the probe was sent under, and the state that the device had then.</summary>
internal readonly record struct Reply(long Step, int State);

/// <summary>
/// A distant robot, with the link to it. It moves on every step, whether or not a reply has got through or a controller is there.
/// The link drops 5% of the replies, and delays 10% by 1 to 3 steps.
/// </summary>
internal sealed class Device : IDisposable
{
    private readonly MdpEnv _world;
    private readonly Rng _fate = new(1);
    private readonly PriorityQueue<Reply, long> _delayed = new();

    public Device(FiniteMdp model)
    {
        _world = new(model);
        TrueState = _world.Reset(seed: 0).Observation;
    }

    public long Step { get; private set; }

    /// <summary>For checking the certificate. The controller never sees it.</summary>
    public int TrueState { get; private set; }

    /// <summary>Gives the state, or null if no reply comes within the step. The first always comes.</summary>
    public int? Probe(long number)
    {
        var fate = _fate.NextDouble();
        if (Step == 0 || fate >= 0.15)
        {
            return TrueState;
        }

        if (fate >= 0.05)
        {
            _delayed.Enqueue(new(number, TrueState), Step + 1 + _fate.NextInt(3));
        }

        return null;
    }

    /// <summary>The replies to earlier steps' probes that have come since the last call.</summary>
    public IEnumerable<Reply> LateReplies()
    {
        while (_delayed.TryPeek(out _, out var due) && due <= Step)
        {
            yield return _delayed.Dequeue();
        }
    }

    public void Play(int action) => (TrueState, Step) = (_world.Step(action).Observation, Step + 1);

    public void Dispose() => _world.Dispose();
}
