using System.Buffers;

namespace OcspGym.ML;

/// <summary>
/// <see cref="DynamicsModel.Step"/> for many states and one action, with the trees evaluated a block at a time. It makes the same draws
/// and gives the same bits, since no draw depends on a tree.
/// </summary>
internal sealed class ParticleStepper
{
    /// <summary>With fewer states than this, walking each tree for each is as quick.</summary>
    public const int FewestStates = 3;

    private readonly DynamicsModel _model;
    private readonly TreeLanes[] _corrections;
    private readonly TreeLanes[] _spreads;
    private readonly TreeLanes? _termination;

    private ParticleStepper(DynamicsModel model, TreeLanes[] trees)
    {
        var size = model.Dimensions.Length;
        (_model, _corrections, _spreads, _termination) = (model, trees[..size], trees[size..(2 * size)], trees.ElementAtOrDefault(2 * size));
    }

    /// <summary>Null if the trees do not fit in lanes.</summary>
    public static ParticleStepper? Of(DynamicsModel model)
    {
        Trees?[] all = [.. model.Dimensions.Select(part => part.Correction), .. model.Dimensions.Select(part => part.Spread), model.Termination];
        var lanes = all.OfType<Trees>().Select(TreeLanes.Of).ToArray();
        return lanes.Contains(null) ? null : new(model, lanes!);
    }

    /// <summary>Steps the states in place.</summary>
    public void Step(Span<FloatVector> states, ReadOnlySpan<float> code, int group, Rng rng, Span<bool> terminated)
    {
        var width = TreeLanes.Width;
        var scratch = ArrayPool<float>.Shared.Rent(width * (_model.FeatureCount() + _model.InputCount() + _corrections.Length));
        for (var first = 0; first < states.Length; first += width)
        {
            var count = Math.Min(width, states.Length - first);
            StepBlock(states.Slice(first, count), code, group, rng, terminated.Slice(first, count), scratch);
        }

        ArrayPool<float>.Shared.Return(scratch);
    }

    private void StepBlock(Span<FloatVector> states, ReadOnlySpan<float> code, int group, Rng rng, Span<bool> terminated, Span<float> scratch)
    {
        var (width, size, inputs, errors) = (TreeLanes.Width, _corrections.Length, _model.InputCount(), _model.Noise[group]);
        var columns = scratch[..(width * _model.FeatureCount())];
        var rows = scratch.Slice(columns.Length, width * inputs);
        var next = scratch[(columns.Length + rows.Length)..];
        Span<int> noise = stackalloc int[states.Length];
        Span<double> draws = stackalloc double[states.Length];
        Span<double> sums = stackalloc double[states.Length];
        for (var row = 0; row < states.Length; row++)
        {
            (noise[row], draws[row]) = (rng.NextInt(errors.Length / size) * size, rng.NextDouble());
            _model.WriteInputs(states[row].AsSpan(), code, group, rows.Slice(row * inputs, inputs));
            for (var i = 0; i < inputs; i++)
            {
                columns[(i * width) + row] = rows[(row * inputs) + i];
            }
        }

        for (var i = 0; i < size; i++)
        {
            var dimension = _model.Dimensions[i];
            var means = columns.Slice((inputs + i) * width, width);
            _corrections[i].Evaluate(columns, sums);
            for (var row = 0; row < states.Length; row++)
            {
                means[row] = (float)dimension.Mean(rows[(row * inputs)..], group, states[row][i], sums[row]);
            }

            _spreads[i].Evaluate(columns, sums);
            for (var row = 0; row < states.Length; row++)
            {
                next[(row * size) + i] = dimension.Next(means[row], errors[noise[row] + i], sums[row]);
            }
        }

        _termination?.Evaluate(columns, sums);
        for (var row = 0; row < states.Length; row++)
        {
            states[row] = new(next.Slice(row * size, size));
            terminated[row] = _termination is not null && draws[row] < DynamicsModel.Chance(sums[row]);
        }
    }
}
