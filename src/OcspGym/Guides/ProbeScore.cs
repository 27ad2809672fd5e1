namespace OcspGym.Probing;

/// <summary>What a score may be computed from.</summary>
/// <param name="Candidate">The action of least expected regret, or -1 if actions are continuous.</param>
/// <param name="OutageProbability">The believed chance that the candidate's regret exceeds the tolerance.</param>
/// <param name="ExpectedRegret">The candidate's expected regret.</param>
/// <param name="Age">The steps since the last probe, from 1.</param>
/// <param name="Tolerance">The policy's tolerance.</param>
public readonly record struct ScoreInput(int Candidate, double OutageProbability, double ExpectedRegret, long Age, double Tolerance);

/// <summary>How risky a blind step looks, from 0 to 1. OCSP keeps its guarantee with any score; a good one only saves probes.</summary>
public sealed class ProbeScore
{
    private const double DefaultAgePower = 4;

    private readonly Func<ScoreInput, double> _score;

    /// <summary>A score of your own.</summary>
    /// <param name="name">Identifies the score in messages and snapshots.</param>
    /// <param name="score">Gives a number from 0 to 1.</param>
    /// <param name="isFixed">Promises that the result depends on the input alone, so that decisions may be cached.</param>
    public ProbeScore(string name, Func<ScoreInput, double> score, bool isFixed = false) =>
        (Name, _score, IsFixed) = (name, score, isFixed);

    /// <summary>The paper's score: the believed chance of an outage.</summary>
    public static ProbeScore Outage { get; } = new("outage", input => input.OutageProbability, isFixed: true);

    /// <summary>The candidate's expected regret r, as r / (r + 4 × tolerance).</summary>
    public static ProbeScore Regret { get; } = new("regret", input => OfRegret(input.ExpectedRegret, input.Tolerance), isFixed: true);

    /// <summary>The steps n since the last probe, as n / (n + 4): periodic probing with a guarantee.</summary>
    public static ProbeScore Age { get; } = new("age", input => OfAge(input.Age), isFixed: true);

    /// <summary>Regret and age together, with the default power. See <see cref="BlendWith"/>.</summary>
    public static ProbeScore Blend { get; } = NewBlend("blend", DefaultAgePower);

    /// <summary>The score's name.</summary>
    public string Name { get; }

    internal bool IsFixed { get; }

    /// <summary>The power of the age in a blend, and otherwise 0.</summary>
    internal double AgePower { get; private init; }

    /// <summary>
    /// Orders steps by (r / mean r + 1) × age^power, where r is the expected regret. It keeps close to a timer's rhythm, and so bears
    /// values and beliefs that are only roughly right. Adaptive OCSP learns the mean; other rules take the tolerance for it.
    /// </summary>
    /// <param name="agePower">From 0.1 to 16. The higher, the nearer to a timer. <see cref="Blend"/> has 4.</param>
    public static ProbeScore BlendWith(double agePower)
    {
        Require.That(agePower is >= 0.1 and <= 16, $"The power of the age must be from 0.1 to 16, but is {agePower}.");
        return agePower == DefaultAgePower ? Blend : NewBlend(FormattableString.Invariant($"blend^{agePower}"), agePower);
    }

    /// <inheritdoc/>
    public override string ToString() => Name;

    [System.Runtime.CompilerServices.MethodImpl(System.Runtime.CompilerServices.MethodImplOptions.AggressiveInlining)]
    internal static double OfRegret(double regret, double tolerance) => regret / (regret + (tolerance > 0 ? 4 * tolerance : 1));

    internal static double OfAge(long age) => age / (age + 4.0);

    /// <summary>The blend as an age that regret has hastened, so that the threshold moves alike at any power.</summary>
    internal static double OfBlend(double regret, double mean, long age, double power)
    {
        var hastened = age * Math.Pow((mean > 0 ? regret / mean : 0) + 1, 1 / power);
        return 1 - (8 / (hastened + 8));
    }

    private static ProbeScore NewBlend(string name, double power) =>
        new(name, input => OfBlend(input.ExpectedRegret, input.Tolerance, input.Age, power), isFixed: true) { AgePower = power };

    internal double Evaluate(ScoreInput input)
    {
        var score = _score(input);
        Require.That(score is >= 0 and <= 1, $"The score '{Name}' gave {score}. A score must be between 0 and 1.");
        return score;
    }
}
