using OcspGym;
using OcspGym.Spaces;

namespace CompareWrappers;

/// <summary>A water tank with a pump of three speeds and a random demand. Pumping costs a little; running dry or over costs a lot.</summary>
public sealed class Tank : Env<int, int>
{
    private const int Full = 20;

    private int? _level;

    /// <inheritdoc/>
    public override Discrete ObservationSpace { get; } = new(Full + 1);

    /// <inheritdoc/>
    public override Discrete ActionSpace { get; } = new(3);

    /// <inheritdoc/>
    public override StepResult<int> Step(int action)
    {
        var level = (_level ?? throw new InvalidOperationException("Call Reset first.")) + (3 * action) - Rng.NextInt(7);
        var held = Math.Clamp(level, 0, Full);
        _level = held;
        return new(held, Reward: 1 - (0.1 * action * action) - (2 * Math.Abs(level - held)));
    }

    /// <inheritdoc/>
    protected override ResetResult<int> OnReset(long? seed, IReadOnlyDictionary<string, object>? options)
    {
        _level = Full / 2;
        return new(Full / 2);
    }
}
