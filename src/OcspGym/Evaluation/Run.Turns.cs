namespace OcspGym.Evaluation;

internal sealed partial class Run<TState, TAction>
{
    /// <summary>
    /// Plays like <see cref="PlayUntil"/>, but gives way after each action is announced, so that other runs can announce theirs. A step's
    /// outcome and the next decision stay in one turn.
    /// </summary>
    /// <param name="steps">The steps to play.</param>
    /// <param name="points">How many evenly spaced totals to add to the curve.</param>
    /// <param name="curve">Gets them.</param>
    public IEnumerator<long> PlayInTurns(long steps, long points, List<RunTotals> curve)
    {
        while (_tally.Steps < steps)
        {
            var move = Decide();
            _env.Inner.Announce(move.Played);
            yield return _tally.Steps;
            if (Carry(move))
            {
                FinishEpisode();
            }

            RequireFiniteReward();
            if (curve.Count < points && _tally.Steps == Evaluator.StepOfPoint(steps, curve.Count + 1, points))
            {
                curve.Add(Totals());
            }
        }
    }
}
