using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace OcspGym.ML;

/// <summary>
/// Several sums of trees on the same features, evaluated all at once and with no branch, after QuickScorer (Lucchese et al., 2015).
/// A tree has a bit for each leaf, in order. A split that sends a state above clears the bits of the leaves below, and the first bit left
/// is its leaf. What each feature clears in all trees is looked up, by the number of its thresholds that it passes. The sums are those of
/// <see cref="Trees.Evaluate"/>, bit for bit.
/// </summary>
internal sealed class Forest
{
    private const int MostLeaves = 32;
    private const int BlockSize = 8;
    private const int BlocksInPass = 4;
    private const long MostTableBytes = 128 << 20;
    private const int MostFeatures = 1024;

    private readonly Trees[] _sums;
    private readonly Column[] _columns = [];

    // A row for each feature and each number of its thresholds passed, with the bits that this leaves in each tree.
    // Null where that would be too large, and the trees are walked instead.
    private readonly Vector256<uint>[]? _table;
    private readonly int _rowLength;
    private readonly double[] _leaves = [];

    public Forest(IEnumerable<Trees> sums)
    {
        _sums = [.. sums];
        _rowLength = (_sums.Sum(Blocks) + BlocksInPass - 1) / BlocksInPass * BlocksInPass;
        var (splits, leaves) = (new List<Split>(), new double[(long)_rowLength * BlockSize * MostLeaves]);

        // Blocks are filled up with trees that add negative zero, which changes no sum.
        Array.Fill(leaves, -0.0);
        var place = 0;
        foreach (var sum in _sums)
        {
            foreach (var (index, root) in sum.Roots.Index())
            {
                if (Unfold(sum, root, place + index, 0, 0, splits, leaves) > MostLeaves)
                {
                    return;
                }
            }

            place += Blocks(sum) * BlockSize;
        }

        var features = splits
            .GroupBy(split => split.Feature, (_, own) => own.GroupBy(split => split.Threshold).OrderBy(same => same.Key).ToList())
            .ToList();
        var rows = features.Sum(thresholds => thresholds.Count + 1L);
        if (rows * _rowLength * Vector256<byte>.Count > MostTableBytes || features.Count is 0 or > MostFeatures)
        {
            return;
        }

        (_table, _columns, _leaves) = (new Vector256<uint>[rows * _rowLength], new Column[features.Count], leaves);
        var row = 0;
        foreach (var (index, thresholds) in features.Index())
        {
            _columns[index] = new(thresholds[0].First().Feature, [.. thresholds.Select(same => same.Key)], row);
            Row(row++).Fill(uint.MaxValue);
            foreach (var same in thresholds)
            {
                Row(row - 1).CopyTo(Row(row));
                foreach (var split in same)
                {
                    Row(row)[split.Tree] &= split.Kept;
                }

                row++;
            }
        }
    }

    public bool HasTable => _table is not null;

    public void Evaluate(ReadOnlySpan<float> features, Span<double> results)
    {
        if (_table is null)
        {
            for (var i = 0; i < _sums.Length; i++)
            {
                results[i] = _sums[i].Evaluate(features);
            }

            return;
        }

        var bits = ArrayPool<Vector256<uint>>.Shared.Rent(_rowLength);
        ClearLeaves(features, bits);
        AddLeaves(MemoryMarshal.Cast<Vector256<uint>, uint>(bits.AsSpan()), results);
        ArrayPool<Vector256<uint>>.Shared.Return(bits);
    }

    private static int Blocks(Trees sum) => (sum.Roots.Length + BlockSize - 1) / BlockSize;

    // How many thresholds send the value above. NaN passes all, as it does in a walk.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Passed(float[] thresholds, float value)
    {
        var first = 0;
        for (var count = thresholds.Length; count > 1; count -= count / 2)
        {
            first += (count / 2) & -(value <= thresholds[first + (count / 2) - 1] ? 0 : 1);
        }

        return first + (value <= thresholds[first] ? 0 : 1);
    }

    /// <summary>Lists the splits and leaves under a link. Gives the leaves of the tree so far, and stops once they are too many.</summary>
    private static int Unfold(Trees sum, int link, int tree, int first, int depth, List<Split> splits, double[] leaves)
    {
        if (first >= MostLeaves || depth >= MostLeaves)
        {
            return MostLeaves + 1;
        }

        if (link < 0)
        {
            leaves[(tree * MostLeaves) + first] = sum.Leaves[~link];
            return first + 1;
        }

        var middle = Unfold(sum, sum.Below[link], tree, first, depth + 1, splits, leaves);
        splits.Add(new(sum.Features[link], sum.Thresholds[link], tree, (uint)~((1L << middle) - (1L << first))));
        return Unfold(sum, sum.Above[link], tree, middle, depth + 1, splits, leaves);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ClearLeaves(ReadOnlySpan<float> features, Span<Vector256<uint>> bits)
    {
        Span<int> rows = stackalloc int[_columns.Length];
        for (var i = 0; i < rows.Length; i++)
        {
            ref var column = ref _columns[i];
            rows[i] = (column.FirstRow + Passed(column.Thresholds, features[column.Feature])) * _rowLength;
        }

        // Every row lies inside the table, and is a whole number of passes long.
        for (var block = 0; block < _rowLength; block += BlocksInPass)
        {
            ref var start = ref _table![block];
            var a = Vector256<uint>.AllBitsSet;
            var (b, c, d) = (a, a, a);
            foreach (var row in rows)
            {
                ref var kept = ref Unsafe.Add(ref start, row);
                (a, b, c, d) = (a & kept, b & Unsafe.Add(ref kept, 1), c & Unsafe.Add(ref kept, 2), d & Unsafe.Add(ref kept, 3));
            }

            (bits[block], bits[block + 1], bits[block + 2], bits[block + 3]) = (a, b, c, d);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddLeaves(ReadOnlySpan<uint> bits, Span<double> results)
    {
        // No split clears the bit of a tree's last leaf, so each index is that of a leaf.
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static double Leaf(ReadOnlySpan<uint> block, ref double leaves, int tree) =>
            Unsafe.Add(ref Unsafe.Add(ref leaves, tree * MostLeaves), uint.TrailingZeroCount(block[tree]));

        var first = 0;
        for (var i = 0; i < _sums.Length; i++)
        {
            var sum = _sums[i].Bias;
            for (var end = first + _sums[i].Roots.Length; first < end; first += BlockSize)
            {
                var block = bits.Slice(first, BlockSize);
                ref var leaves = ref _leaves[first * MostLeaves];
                sum =
                    sum + Leaf(block, ref leaves, 0) + Leaf(block, ref leaves, 1) + Leaf(block, ref leaves, 2) + Leaf(block, ref leaves, 3);
                sum =
                    sum + Leaf(block, ref leaves, 4) + Leaf(block, ref leaves, 5) + Leaf(block, ref leaves, 6) + Leaf(block, ref leaves, 7);
            }

            results[i] = sum;
        }
    }

    private Span<uint> Row(int row) => MemoryMarshal.Cast<Vector256<uint>, uint>(_table.AsSpan(row * _rowLength, _rowLength));

    private readonly record struct Split(int Feature, float Threshold, int Tree, uint Kept);

    private readonly record struct Column(int Feature, float[] Thresholds, int FirstRow);
}
