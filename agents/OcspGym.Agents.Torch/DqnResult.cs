using OcspGym.Agents.Neural;
using OcspGym.Formats;

namespace OcspGym.Agents.Torch;

/// <summary>What training a DQN gives.</summary>
public sealed class DqnResult
{
    internal DqnResult(DenseNetwork network, IReadOnlyList<double> returns, IReadOnlyList<DqnProgress> curve, bool reachedTarget) =>
        (Network, Returns, Curve, ReachedTarget) = (network, returns, curve, reachedTarget);

    /// <summary>The network that evaluated best. It takes flattened observations, and runs without libtorch.</summary>
    public DenseNetwork Network { get; }

    /// <summary>The network's greedy returns on episodes that had no part in choosing it.</summary>
    public IReadOnlyList<double> Returns { get; }

    /// <summary>The mean of <see cref="Returns"/>. Report this, since the curve's best is the luckiest of many.</summary>
    public double MeanReturn => Returns.Average();

    /// <summary>Every evaluation, those before a resumption included.</summary>
    public IReadOnlyList<DqnProgress> Curve { get; }

    /// <summary>The steps trained on.</summary>
    public long Steps => Curve[^1].Steps;

    /// <summary>Whether training stopped at <see cref="DqnOptions.TargetReturn"/>.</summary>
    public bool ReachedTarget { get; }

    /// <summary>Writes the learning curve as CSV, a row for each evaluation.</summary>
    public void SaveCurve(string path) =>
        AtomicFile.WriteAllText(
            path,
            string.Concat(
                Curve
                    .Select(p =>
                        FormattableString.Invariant(
                            $"{p.Steps},{p.Episodes},{p.Epsilon},{p.Loss},{p.TrainingReturn},{p.EvaluationReturn},{p.BestReturn}\n"
                        )
                    )
                    .Prepend("steps,episodes,epsilon,loss,trainingReturn,evaluationReturn,bestReturn\n")
            )
        );
}
