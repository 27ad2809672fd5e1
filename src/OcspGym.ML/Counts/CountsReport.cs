namespace OcspGym.ML;

/// <summary>How well counts predict the next state, on transitions that were left out of them.</summary>
/// <param name="Steps">All transitions. The held-out ones join the counts once they have been measured.</param>
/// <param name="HeldOutSteps">The transitions measured on.</param>
/// <param name="Accuracy">The share whose next state was the likeliest one. Chance in the environment keeps it below 1.</param>
/// <param name="NoChangeAccuracy">The same for predicting that the state stays.</param>
/// <param name="Unforeseen">The share whose next state had been given no chance. More steps lower it.</param>
/// <param name="PairsSeen">The pairs of a state and an action that were played at least once.</param>
public sealed record CountsReport(
    long Steps,
    long HeldOutSteps,
    double Accuracy,
    double NoChangeAccuracy,
    double Unforeseen,
    int PairsSeen
);
