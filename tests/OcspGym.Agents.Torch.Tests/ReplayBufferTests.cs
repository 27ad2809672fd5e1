using CsCheck;

namespace OcspGym.Agents.Torch.Tests;

public class ReplayBufferTests
{
    // Endings: 0 terminates, 1 truncates, the rest go on.
    private static readonly Gen<(int Ending, bool Exploratory, int Reward)[]> Histories = Gen.Select(
        Gen.Int[0, 6],
        Gen.Bool,
        Gen.Int[-5, 5]
    ).Array[1, 40];

    [Fact]
    public void Samples_are_the_returns_of_the_history_however_the_ring_has_wrapped() =>
        Gen.Select(Histories, Gen.Int[2, 50], Gen.Int[1, 4])
            .Sample(
                (history, capacity, returnSteps) =>
                {
                    // Step t goes from observation t to t + 1, or to -(t + 1) where its episode ends.
                    var replay = new ReplayBuffer(capacity, 1);
                    float After(int t) => history[t].Ending < 2 ? -(t + 1) : t + 1;
                    foreach (var (t, step) in history.Index())
                    {
                        if (t == 0 || history[t - 1].Ending < 2)
                        {
                            replay.Begin([t]);
                        }

                        replay.Add(t, step.Exploratory, step.Reward, step.Ending == 0, [After(t)]);
                    }

                    var batch = new Batch(32, 1);
                    replay.Sample(batch, returnSteps, 0.5, new(0));
                    foreach (var (row, first) in batch.Actions.Select(action => (int)action).Index())
                    {
                        var more = Enumerable
                            .Range(first + 1, returnSteps - 1)
                            .TakeWhile(t => t < history.Length && history[t - 1].Ending >= 2 && !history[t].Exploratory)
                            .Count();
                        Assert.Equal((first, After(first + more)), (batch.Observations[row], batch.Next[row]));
                        Assert.Equal(
                            Enumerable.Range(0, more + 1).Sum(k => Math.Pow(0.5, k) * history[first + k].Reward),
                            batch.Returns[row]
                        );
                        Assert.Equal(history[first + more].Ending == 0 ? 0 : Math.Pow(0.5, more + 1), batch.Discounts[row]);
                    }
                },
                seed: "0000000000000",
                iter: 500,
                threads: 1
            );
}
