using System.Runtime.InteropServices;
using OcspGym.Models;

namespace OcspGym.Formats;

/// <summary>
/// Counts transitions into a maximum-likelihood model, holding only the outcomes that differ. An action that was never tried in a state
/// gets the outcomes of the others there, and a state that was never left stays as it is.
/// </summary>
internal sealed class OutcomeCounts(int stateCount, int actionCount)
{
    private const int AnyAction = -1;

    private readonly Dictionary<Outcome, (long Count, double Rewards)> _seen = [];

    public void Add(int state, int action, int next, double reward, bool terminated)
    {
        Count(new(state, action, next, terminated), reward);
        Count(new(state, AnyAction, next, terminated), reward);
    }

    /// <summary>Adds the frequencies and mean rewards, and says how much had to be filled in.</summary>
    public (int StatesNeverLeft, long ActionsNeverTried) AddTo(FiniteMdpBuilder builder, bool isPartial = false)
    {
        var byPair = _seen.OrderBy(entry => (entry.Key.Next, entry.Key.Terminated)).ToLookup(entry => (entry.Key.State, entry.Key.Action));
        var (neverLeft, neverTried, added) = (0, 0L, 0L);
        var (steps, untried) = (0.0, 0.0);
        for (var state = 0; state < stateCount; state++)
        {
            var wasLeft = byPair.Contains((state, AnyAction));
            neverLeft += wasLeft ? 0 : 1;
            var visits = byPair[(state, AnyAction)].Sum(outcome => outcome.Value.Count);
            steps += visits;
            for (var action = 0; action < actionCount; action++)
            {
                if (!wasLeft)
                {
                    builder.Add(state, action, state, 1);
                    continue;
                }

                var wasTried = byPair.Contains((state, action));
                neverTried += wasTried ? 0 : 1;
                untried += wasTried ? 0 : visits;
                var outcomes = byPair[(state, wasTried ? action : AnyAction)];
                double total = outcomes.Sum(outcome => outcome.Value.Count);
                foreach (var (outcome, (count, rewards)) in outcomes)
                {
                    Limits.CheckValues(++added, "The counted model");
                    builder.Add(state, action, outcome.Next, count / total, rewards / count, outcome.Terminated);
                }
            }
        }

        builder.Coverage = new(untried / Math.Max(1, steps * (actionCount - 1)), isPartial);
        return (neverLeft, neverTried);
    }

    private void Count(Outcome outcome, double reward)
    {
        ref var entry = ref CollectionsMarshal.GetValueRefOrAddDefault(_seen, outcome, out _);
        entry = (entry.Count + 1, entry.Rewards + reward);
    }

    private readonly record struct Outcome(int State, int Action, int Next, bool Terminated);
}
