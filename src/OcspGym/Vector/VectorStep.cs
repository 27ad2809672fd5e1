using System.Collections.ObjectModel;

namespace OcspGym.Vectors;

/// <summary>
/// What a step of every copy gives. Later steps never change it. In either autoreset mode, copy <c>i</c> has a transition to learn from
/// where <see cref="IsTransition"/> is true: from the observation acted on to <see cref="NextObservations"/>.
/// </summary>
public sealed class VectorStep<TObservation>
{
    internal VectorStep(
        ObservationBatch<TObservation> observations,
        ObservationBatch<TObservation> nextObservations,
        StepColumns columns
    ) => (Observations, NextObservations, Columns) = (observations, nextObservations, columns);

    /// <summary>The observations to choose the next actions from. After a same-step reset, the first of the new episode.</summary>
    public ObservationBatch<TObservation> Observations { get; }

    /// <summary>The observations that the actions led to. Where an episode ended, its final one.</summary>
    public ObservationBatch<TObservation> NextObservations { get; }

    /// <summary>Each copy's reward, and 0 where there was no transition.</summary>
    public ReadOnlySpan<double> Rewards => Columns.Rewards;

    /// <summary>Whether each copy's episode reached an end of its own.</summary>
    public ReadOnlySpan<bool> Terminated => Columns.Terminated;

    /// <summary>Whether each copy's episode was cut off.</summary>
    public ReadOnlySpan<bool> Truncated => Columns.Truncated;

    /// <summary>False where a copy ignored its action and was reset instead, which happens only with <see cref="AutoresetMode.NextStep"/>.</summary>
    public ReadOnlySpan<bool> IsTransition => Columns.IsTransition;

    private StepColumns Columns { get; }

    /// <summary>The info that came with a copy's entry in <see cref="Observations"/>.</summary>
    public IReadOnlyDictionary<string, object> Info(int index) => Columns.Infos?[index] ?? ReadOnlyDictionary<string, object>.Empty;

    /// <summary>The info that came with a copy's entry in <see cref="NextObservations"/>.</summary>
    public IReadOnlyDictionary<string, object> NextInfo(int index) => Columns.NextInfos?[index] ?? ReadOnlyDictionary<string, object>.Empty;
}

/// <summary>What a reset of every copy gives.</summary>
/// <param name="Observations">Each copy's first observation.</param>
/// <param name="Infos">Each copy's diagnostics.</param>
public sealed record VectorReset<TObservation>(
    ObservationBatch<TObservation> Observations,
    IReadOnlyList<IReadOnlyDictionary<string, object>> Infos
);

internal readonly record struct StepColumns(
    double[] Rewards,
    bool[] Terminated,
    bool[] Truncated,
    bool[] IsTransition,
    IReadOnlyDictionary<string, object>[]? Infos = null,
    IReadOnlyDictionary<string, object>[]? NextInfos = null
);
