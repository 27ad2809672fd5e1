using OcspGym.Agents.Tabular;
using OcspGym.Spaces;
using OcspGym.Wrappers;

namespace OcspGym.Agents.AugmentAndTrain;

/// <summary>Q-learning on the age wrapper, with a row for each pair of last probed state and age.</summary>
internal sealed class ModelFreeTrainer(Env<int, int> env, QLearningOptions options, int maxAge, CancellationToken cancellationToken) : Trainer
{
    public override QTable Observing => field ??= QLearning.Train(env, options, null, cancellationToken);

    public override long RateSteps => Math.Clamp(options.Steps / 4, 20_000, base.RateSteps);

    public override PricedPlans Train(double price, bool thorough)
    {
        var states = ((Discrete)env.ObservationSpace).Count;

        // Not disposed: that would close the caller's environment.
        var aged = new AgeWrapper<int>(env.WithProbing(price), maxAge);
        var table = QLearning.Train(aged, checked(states * maxAge), Row, options with { Gamma = QLearning.GammaOf(env, options) }, null, cancellationToken);
        var book = new AgedAgentBook<int>(ValueAgent.FromAll<Aged<int>>(table.ActionCount, (seen, values) => table.GetValues(Row(seen), values)), maxAge);
        return new(price, [.. Enumerable.Range(0, states).Select(state => book.Plan(0, state).ToArray())], IsExact: false);
    }

    private int Row(Aged<int> seen) => (seen.State * maxAge) + seen.Age;
}
