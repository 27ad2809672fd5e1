using Microsoft.ML.Trainers.FastTree;

namespace OcspGym.ML;

/// <summary>
/// A sum of regression trees as plain arrays: quick to walk, safe to share, and saved as data. A link of 0 or more is a split,
/// which always lies after its parent; a negative link is the complement of a leaf.
/// </summary>
internal sealed record Trees(double Bias, int[] Roots, int[] Features, float[] Thresholds, int[] Below, int[] Above, double[] Leaves)
{
    public static Trees Constant(double value) => new(value, [], [], [], [], [], []);

    /// <summary>Computes <c>offset + scale * score</c> from the first <paramref name="count"/> of ML.NET's trees.</summary>
    public static Trees From(RegressionTreeEnsemble ensemble, int count, double scale, double offset)
    {
        List<int> roots = [],
            features = [],
            below = [],
            above = [];
        var (thresholds, leaves) = (new List<float>(), new List<double>());
        foreach (var (tree, weight) in ensemble.Trees.Zip(ensemble.TreeWeights).Take(count))
        {
            var (firstSplit, firstLeaf) = (features.Count, leaves.Count);
            int Link(int link) => link >= 0 ? firstSplit + link : ~(firstLeaf + ~link);
            roots.Add(Link(tree.NumberOfNodes > 0 ? 0 : ~0));
            features.AddRange(tree.NumericalSplitFeatureIndexes);
            thresholds.AddRange(tree.NumericalSplitThresholds);
            below.AddRange(tree.LeftChild.Select(Link));
            above.AddRange(tree.RightChild.Select(Link));
            leaves.AddRange(tree.LeafValues.Select(value => scale * weight * value));
        }

        return new(offset + (scale * ensemble.Bias), [.. roots], [.. features], [.. thresholds], [.. below], [.. above], [.. leaves]);
    }

    public double Evaluate(ReadOnlySpan<float> features)
    {
        var sum = Bias;
        foreach (var root in Roots)
        {
            sum += Walk(root, features);
        }

        return sum;
    }

    public double Walk(int link, ReadOnlySpan<float> features)
    {
        while (link >= 0)
        {
            link = features[Features[link]] <= Thresholds[link] ? Below[link] : Above[link];
        }

        return Leaves[~link];
    }

    /// <summary>Whether every walk stays inside the arrays and ends.</summary>
    public bool IsSound(int featureCount)
    {
        bool Follows(int link, int parent) => link < 0 ? ~link < Leaves.Length : link > parent && link < Features.Length;
        return Thresholds.Length == Features.Length
            && Below.Length == Features.Length
            && Above.Length == Features.Length
            && double.IsFinite(Bias + Leaves.Sum(Math.Abs))
            && Roots.All(root => Follows(root, -1))
            && Features
                .Index()
                .All(split =>
                    (uint)split.Item < featureCount && Follows(Below[split.Index], split.Index) && Follows(Above[split.Index], split.Index)
                );
    }
}
