using System.Runtime.CompilerServices;

namespace OcspGym.Probing;

/// <summary>
/// How far predictions fall short of what probes show, in cells by score and age. Each cell is split again by the margin, which is
/// all that tells one step from another where a model has no noise. A part leans on its cell, and a cell on the prediction.
/// Probes need no weights, since the draw is independent of the state.
/// </summary>
internal sealed class Calibration
{
    private const int Bands = 5;
    private const int CellCount = (Bands + 1) * Bands;

    // In probes: what the prediction is worth, and how many are remembered.
    private const double Prior = 20;
    private const double Memory = 2000;

    // By powers of 4, with the negative ones in the upper half. What lies outside the bands joins the first or the last.
    private static readonly byte[] BandOfPower =
    [
        .. Enumerable.Range(0, 2048).Select(power => (byte)(power < 1024 ? Math.Min(power, Bands - 1) : 0)),
    ];

    // Each cell, followed by its parts.
    private readonly Errors[] _errors = new Errors[CellCount * (1 + Bands)];
    private readonly long _marginBase;

    /// <param name="unit">The scale of regrets.</param>
    public Calibration(double unit)
    {
        _marginBase = BitConverter.DoubleToInt64Bits(unit / 16);
        Array.Fill(_errors, new(0, 0));
    }

    // Ages 1, 2, 3, 4 to 7, and more.
    private static ReadOnlySpan<byte> AgeBands => [0, 0, 1, 2, 3, 3, 3, 3];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Place Locate(scoped in Risk risk, bool byOutage)
    {
        // Read as integers at once, since the step waits for its cell.
        var score = byOutage ? BitConverter.DoubleToInt64Bits(risk.OutageProbability) : BitConverter.DoubleToInt64Bits(risk.Score);
        var byScore = Branchless.Count(score > 0) + Band(score, BitConverter.DoubleToInt64Bits(1.0 / 1024));
        var byMargin = Band(BitConverter.DoubleToInt64Bits(risk.Margin), _marginBase);
        var byAge = (ulong)risk.Age < 8 ? AgeBands[(int)risk.Age] : 4;
        var cell = ((byScore * Bands) + byAge) * (1 + Bands);
        return new(ref _errors[cell], ref _errors[cell + 1 + byMargin]);
    }

    public double[] Save() => [.. _errors.SelectMany(errors => new[] { errors.Count, errors.Sum })];

    public void Restore(double[] saved)
    {
        Require.That(
            saved.Length == 2 * _errors.Length && saved.All(double.IsFinite) && saved.Chunk(2).All(errors => errors[0] >= 0),
            $"The snapshot's cells are damaged."
        );
        for (var i = 0; i < _errors.Length; i++)
        {
            _errors[i] = new(saved[2 * i], saved[(2 * i) + 1]);
        }
    }

    // The top bits of a double are its binary logarithm, and those of a difference are that of the ratio.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Band(long bits, long baseBits) => BandOfPower[(ulong)((bits & ~(bits >> 63)) - baseBits) >> 53];

    /// <summary>A step's cell, and its part of that.</summary>
    internal readonly ref struct Place(ref Errors cell, ref Errors part)
    {
        private readonly ref Errors _cell = ref cell;
        private readonly ref Errors _part = ref part;

        /// <summary>What to add to a prediction.</summary>
        public double Correction => _part.Mean + (_part.Lean * _cell.Mean);

        /// <summary>The chance with which the cell is tried, before it is trusted.</summary>
        public double Novelty => 1 / (_cell.Count + 1);

        /// <summary>Takes in what was seen less what was predicted.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Learn(double error)
        {
            _cell = _cell.With(error);
            _part = _part.With(error);
        }
    }

    /// <summary>The probes of a cell or a part, and the sum of their errors, both fading.</summary>
    internal readonly struct Errors
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Errors(double count, double sum)
        {
            Count = count;
            Sum = sum;
            Lean = Prior / (count + Prior);
            Mean = sum * (1 / Prior) * Lean;
        }

        public double Count { get; }

        public double Sum { get; }

        /// <summary>The weight that is left for what it leans on.</summary>
        public double Lean { get; }

        /// <summary>The mean error, shrunk toward 0.</summary>
        public double Mean { get; }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Errors With(double error) => new((Count * (1 - (1 / Memory))) + 1, (Sum * (1 - (1 / Memory))) + error);
    }
}
