namespace OcspGym.ML.Tests;

public class CancellationTests
{
    [Fact]
    public void Cancelling_does_not_wait_for_a_fit_that_cannot_be_interrupted()
    {
        using var source = new CancellationTokenSource();
        var gate = new ManualResetEventSlim();
        var stuck = new Stuck(source, gate);
        ObservedStep<FloatVector>[] steps = [.. Enumerable.Range(0, 200).Select(i => new ObservedStep<FloatVector>([i], 0, [i + 1]))];

        Assert.ThrowsAny<OperationCanceledException>(() => LearnedDynamics.Train(steps, progress: stuck, cancellationToken: source.Token));
        Assert.False(stuck.HasGoneOn);
        gate.Set();
    }

    // Stands for a long call into ML.NET or Math.NET, during which Ctrl-C is pressed.
    private sealed class Stuck(CancellationTokenSource source, ManualResetEventSlim gate) : IProgress<double>
    {
        public bool HasGoneOn { get; private set; }

        public void Report(double value)
        {
            _ = source.CancelAsync();
            gate.Wait(TimeSpan.FromSeconds(30));
            HasGoneOn = true;
        }
    }
}
