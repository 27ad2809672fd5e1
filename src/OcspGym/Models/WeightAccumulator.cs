using System.Runtime.CompilerServices;

namespace OcspGym.Models;

/// <summary>Sums weights by state. It tracks the states touched while they are few, so that work follows the belief's size, not the model's.</summary>
internal sealed class WeightAccumulator(int stateCount)
{
    private readonly double[] _sums = new double[stateCount];
    private readonly int[] _touched = new int[stateCount / 4];
    private int _writes;

    public void Add(int state, double weight) => Add([state], [weight], 1);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(ReadOnlySpan<int> states, ReadOnlySpan<double> weights, double scale)
    {
        var sums = _sums;
        for (var i = 0; i < states.Length; i++)
        {
            sums[states[i]] += weights[i] * scale;
        }

        if (states.Length <= _touched.Length - _writes)
        {
            states.CopyTo(_touched.AsSpan(_writes));
            _writes += states.Length;
        }
        else
        {
            _writes = int.MaxValue;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddDense(ReadOnlySpan<double> weights, double scale)
    {
        Kernels.AddScaled(_sums, scale, weights);
        _writes = int.MaxValue;
    }

    /// <summary>Moves the sums above a floor into <paramref name="result"/>, and starts afresh.</summary>
    public void Drain(StateWeights result, double floor)
    {
        result.Clear();
        var tracked = _writes <= _touched.Length;
        for (var i = 0; i < (tracked ? _writes : _sums.Length); i++)
        {
            var state = tracked ? _touched[i] : i;
            if (_sums[state] > floor)
            {
                result.Add(state, _sums[state]);
            }

            _sums[state] = 0;
        }

        _writes = 0;
    }
}
