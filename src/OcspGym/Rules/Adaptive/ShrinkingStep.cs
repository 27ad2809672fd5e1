using System.Runtime.CompilerServices;

namespace OcspGym.Probing;

/// <summary>The step scale × (clock + 30)^-0.6. It is worked out afresh only when the clock has run on by a 64th, since a power is slow.</summary>
internal struct ShrinkingStep
{
    private const double Head = 30;

    private readonly double _scale;
    private double _due;

    public ShrinkingStep(double scale, double clock = 0, double settledAt = 0, double cap = 1)
    {
        _scale = scale;
        Cap = cap;
        Clock = clock;
        Settle(settledAt);
    }

    public double Clock { get; private set; }

    /// <summary>The clock when the step was last worked out.</summary>
    public double SettledAt { get; private set; }

    /// <summary>What a fleet's largest tick has limited the step to.</summary>
    public double Cap { get; private set; }

    public double Size { get; private set; }

    public readonly double FirstSize => _scale * Math.Pow(Head, -0.6);

    /// <summary>Moves the clock on, and gives the step to take.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double After(double elapsed)
    {
        Clock += elapsed;
        if (Clock >= _due)
        {
            Settle(Clock);
        }

        return Size;
    }

    /// <summary>The most that a step may be, for good, once a tick has had this share of the clock. All of a tick's updates push one way.</summary>
    public static double CapFor(double share) => 0.2 / share;

    /// <summary>
    /// The threshold below which lost probes no longer lower it: the debt of a hundred misses, or of a tick's. With no limit a dead link
    /// would pile up debt, and with a limit of 0 the losses of a threshold that hovers there would go uncounted.
    /// </summary>
    public static double DeepestDebt(double step, double cap) => -step * Math.Max(100, CapFor(cap));

    public void Limit(double cap) => (Cap, Size) = (Math.Min(Cap, cap), Math.Min(Size, cap));

    public readonly ShrinkingStep At(double clock, double settledAt) => new(_scale, clock, settledAt);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Settle(double clock)
    {
        SettledAt = clock;
        Size = Math.Min(_scale * Math.Pow(clock + Head, -0.6), Cap);
        _due = clock + ((clock + Head) / 64);
    }
}
