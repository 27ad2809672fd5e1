using OcspGym.Spaces;

namespace OcspGym.Tests;

/// <summary>Observes the steps of its episode and pays 1 for each. It enforces no order of calls.</summary>
internal sealed class Counter(int terminateAt = int.MaxValue) : Env<int, int>
{
    private int _count;

    public override Discrete ObservationSpace { get; } = new(1000);

    public override Discrete ActionSpace { get; } = new(4);

    public List<int> Played { get; } = [];

    public bool Disposed { get; private set; }

    public override StepResult<int> Step(int action)
    {
        Played.Add(action);
        return new(++_count, 1, _count >= terminateAt) { Info = new Dictionary<string, object> { ["count"] = _count } };
    }

    protected override ResetResult<int> OnReset(long? seed, IReadOnlyDictionary<string, object> options) => new(_count = 0);

    protected override void Dispose(bool disposing)
    {
        Disposed = true;
        base.Dispose(disposing);
    }
}
