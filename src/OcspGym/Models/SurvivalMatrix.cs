namespace OcspGym.Models;

/// <summary>A model's transitions that do not end the episode, laid out for pushing beliefs forward and values back.</summary>
internal sealed class SurvivalMatrix
{
    private readonly int[] _starts;
    private readonly int[] _next;
    private readonly double[] _probabilities;

    // Where a quarter of the entries are filled, whole rows in vector registers beat scattering. Laid out by action, state and next state.
    private readonly double[]? _dense;
    private readonly int _width;

    public SurvivalMatrix(FiniteMdp model)
    {
        (StateCount, ActionCount) = (model.StateCount, model.ActionCount);
        var rows = StateCount * ActionCount;
        (_starts, _next, _probabilities) = (new int[rows + 1], new int[model.TransitionCount], new double[model.TransitionCount]);
        _width = Kernels.Padded(StateCount);
        ExpectedRewards = new double[rows];
        _dense = 4L * model.TransitionCount >= (long)rows * StateCount ? new double[rows * _width] : null;
        for (int row = 0, count = 0; row < rows; _starts[++row] = count)
        {
            foreach (var outcome in model.Transitions(row / ActionCount, row % ActionCount))
            {
                ExpectedRewards[row] += outcome.Probability * outcome.Reward;
                if (!outcome.Terminated)
                {
                    (_next[count], _probabilities[count]) = (outcome.NextState, outcome.Probability);
                    _dense?[((((row % ActionCount) * StateCount) + (row / ActionCount)) * _width) + outcome.NextState] +=
                        outcome.Probability;
                    count++;
                }
            }
        }
    }

    public int StateCount { get; }

    public int ActionCount { get; }

    public int EntryCount => _starts[^1];

    /// <summary>The joint expectation of r(s, a, s') for each row, terminal outcomes included.</summary>
    public double[] ExpectedRewards { get; }

    /// <summary>Adds where an action takes some weights. What terminates is lost.</summary>
    public void Push(ReadOnlySpan<int> states, ReadOnlySpan<double> weights, int action, double scale, WeightAccumulator sums)
    {
        if (_dense is not null)
        {
            Kernels.AddRows(
                sums.Everywhere(),
                _dense.AsSpan(action * StateCount * _width, StateCount * _width),
                _width,
                states,
                weights,
                scale
            );
            return;
        }

        for (var i = 0; i < states.Length; i++)
        {
            var row = (states[i] * ActionCount) + action;
            var (start, length) = (_starts[row], _starts[row + 1] - _starts[row]);
            sums.Add(_next.AsSpan(start, length), _probabilities.AsSpan(start, length), weights[i] * scale);
        }
    }

    /// <summary>The expected value of the next state, counting 0 where the episode ends.</summary>
    public double Expect(int row, double[] values)
    {
        var sum = 0.0;
        for (var i = _starts[row]; i < _starts[row + 1]; i++)
        {
            sum += _probabilities[i] * values[_next[i]];
        }

        return sum;
    }
}
