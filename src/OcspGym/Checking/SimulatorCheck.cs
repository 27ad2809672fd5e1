using OcspGym.Models;
using OcspGym.Spaces;

namespace OcspGym.Checking;

/// <summary>Holds an environment's steps against what its simulator draws from the same state.</summary>
internal static class SimulatorCheck
{
    private const int Draws = 64;
    private const int FewOutcomes = 4;

    // A right simulator is missed in at most 5 of 65 steps, since the real step is then one more draw.
    private const double MostMisses = 0.25;

    public static Verdict Run<TObservation, TAction>(RandomPlay<TObservation, TAction> play)
    {
        var (space, simulator) = (play.Env.ObservationSpace, play.Env.Simulator);
        if (simulator is null || (simulator is FiniteMdp && ReferenceEquals(simulator, play.Env.Model)))
        {
            return simulator is null ? Verdict.Skip($"It has no simulator.") : Verdict.Skip($"Its simulator is its model.");
        }

        var (actions, rng, steps) = (
            Numbering.OfActions(play.Env.ActionSpace, "A simulator"),
            new Rng(play.Seed, Streams.Predictor),
            Math.Max(100, play.FewSteps / 2)
        );
        var (misses, unused) = (new Dictionary<int, int>(), rng.Save());
        Verdict? firstMiss = null;
        foreach (var moment in play.Play(steps).Where(moment => !moment.IsReset))
        {
            var (action, before) = (moment.Action as int? ?? actions.IndexOf(moment.Action!), rng.Save());
            var draws = Enumerable.Range(0, Draws).Select(_ => Point(simulator.Step(moment.From, action, rng))).ToList();
            if (Point(simulator.Step(moment.From, action, Rng.Restore(before))) != draws[0])
            {
                return Verdict.Fail(
                    $"The same state, action and generator gave different results. A simulator must keep no state, and draw only from the Rng passed to it."
                );
            }

            foreach (var way in Misses(Point((moment.Result.Observation, moment.Result.Terminated)), draws))
            {
                misses[way] = misses.GetValueOrDefault(way) + 1;
                firstMiss ??= Verdict.Fail(
                    $"Steps and simulator disagree. Action {action} in state {Excerpt.Of(play.Describe(moment.From))} gave {Excerpt.Of(play.Describe(moment.Result))}, but the simulator gave {Excerpt.Of(draws[0].ToString())}, where the last number is termination."
                );
            }
        }

        var deterministic = rng.Save().SequenceEqual(unused);
        return misses.Values.Any(count => deterministic || count > MostMisses * steps)
            ? firstMiss!.Value
            : Verdict.Pass($"{steps} steps agree with the simulator.");

        FloatVector Point((TObservation State, bool Terminated) result) =>
            [.. result.State is int state ? [state] : space.Flatten(result.State), result.Terminated ? 1 : 0];
    }

    // The elements in which the real step lies beyond all draws, and -1 if the draws take few values and it is none of them.
    private static IEnumerable<int> Misses(FloatVector real, List<FloatVector> draws)
    {
        var (elements, outcomes) = (Enumerable.Range(0, real.Count), draws.Distinct().ToList());
        var beyond = elements.Where(i =>
            outcomes.All(draw => Side(real[i], draw[i]) > 0) || outcomes.All(draw => Side(real[i], draw[i]) < 0)
        );
        return outcomes.Count <= FewOutcomes && !outcomes.Any(draw => elements.All(i => Side(real[i], draw[i]) == 0))
            ? beyond.Append(-1)
            : beyond;
    }

    // An observation holds the state only to single precision.
    private static int Side(float real, float drawn) =>
        Math.Abs(real - drawn) <= 1e-4 * Math.Max(1, Math.Abs(real)) ? 0
        : real > drawn ? 1
        : -1;
}
