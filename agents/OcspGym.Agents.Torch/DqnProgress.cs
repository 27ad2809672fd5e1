namespace OcspGym.Agents.Torch;

/// <summary>Training at one evaluation: a point of the learning curve. Returns are undiscounted means over episodes.</summary>
/// <param name="Steps">The steps trained on so far.</param>
/// <param name="Episodes">The training episodes finished so far.</param>
/// <param name="Epsilon">The share of random actions.</param>
/// <param name="Loss">The mean Huber loss since the last point, in scaled rewards; null if there was no update.</param>
/// <param name="TrainingReturn">The return of the training episodes since the last point; null if none ended.</param>
/// <param name="EvaluationReturn">The return of greedy play.</param>
/// <param name="BestReturn">The highest <paramref name="EvaluationReturn"/> so far, whose network is the one kept.</param>
public sealed record DqnProgress(
    long Steps,
    long Episodes,
    double Epsilon,
    double? Loss,
    double? TrainingReturn,
    double EvaluationReturn,
    double BestReturn
);
