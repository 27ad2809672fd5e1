using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace OcspGym.ML;

/// <summary>
/// Trees evaluated for a block of rows at once, with no branch, as in QuickScorer (Lucchese et al., 2015). A row has a bit for each leaf,
/// in order. A split that sends it above clears the bits of the leaves below, and the first bit left is its leaf. The sums are those of
/// <see cref="Trees.Evaluate"/>, bit for bit.
/// </summary>
internal sealed class TreeLanes
{
    private const int MostLeaves = 32;

    private readonly double _bias;
    private readonly int[] _sizes;
    private readonly Split[] _splits;

    // A tree of n splits has the next n + 1.
    private readonly double[] _leaves;

    private TreeLanes(double bias, int[] sizes, Split[] splits, double[] leaves) =>
        (_bias, _sizes, _splits, _leaves) = (bias, sizes, splits, leaves);

    /// <summary>The rows in a block.</summary>
    public static int Width => 2 * Vector<float>.Count;

    /// <summary>Null if a tree has too many leaves, as none has that was trained here.</summary>
    public static TreeLanes? Of(Trees trees)
    {
        var (sizes, splits, leaves) = (new List<int>(), new List<Split>(), new List<double>());
        foreach (var root in trees.Roots)
        {
            var (firstSplit, firstLeaf) = (splits.Count, leaves.Count);
            if (!Add(root, depth: 0))
            {
                return null;
            }

            sizes.Add(splits.Count - firstSplit);

            bool Add(int link, int depth)
            {
                if (link < 0)
                {
                    leaves.Add(trees.Leaves[~link]);
                    return leaves.Count - firstLeaf <= MostLeaves;
                }

                var from = leaves.Count - firstLeaf;
                if (depth == MostLeaves || !Add(trees.Below[link], depth + 1))
                {
                    return false;
                }

                var below = (1L << (leaves.Count - firstLeaf)) - (1L << from);
                splits.Add(new(trees.Features[link] * Width, trees.Thresholds[link], (int)~below));
                return Add(trees.Above[link], depth + 1);
            }
        }

        return new(trees.Bias, [.. sizes], [.. splits], [.. leaves]);
    }

    /// <param name="columns">For each feature of the trees, its <see cref="Width"/> values.</param>
    /// <param name="sums">Gets the result of each of the first rows.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Evaluate(ReadOnlySpan<float> columns, Span<double> sums)
    {
        // A model's features are checked when it is loaded.
        ref var features = ref MemoryMarshal.GetReference(columns);
        Span<int> left = stackalloc int[Width];
        var rows = left[..sums.Length];
        ReadOnlySpan<Split> splits = _splits;
        ReadOnlySpan<double> leaves = _leaves;
        sums.Fill(_bias);
        foreach (var size in _sizes)
        {
            var (first, second) = (Vector<int>.AllBitsSet, Vector<int>.AllBitsSet);
            foreach (ref readonly var split in splits[..size])
            {
                ref var column = ref Unsafe.Add(ref features, split.Column);
                var (threshold, kept) = (new Vector<float>(split.Threshold), new Vector<int>(split.Kept));
                first &= Vector.LessThanOrEqual(Vector.LoadUnsafe(ref column), threshold) | kept;
                second &= Vector.LessThanOrEqual(Vector.LoadUnsafe(ref column, (nuint)Vector<float>.Count), threshold) | kept;
            }

            first.CopyTo(left);
            second.CopyTo(left[Vector<int>.Count..]);
            for (var row = 0; row < sums.Length; row++)
            {
                sums[row] += leaves[BitOperations.TrailingZeroCount(rows[row])];
            }

            splits = splits[size..];
            leaves = leaves[(size + 1)..];
        }
    }

    private readonly record struct Split(int Column, float Threshold, int Kept);
}
