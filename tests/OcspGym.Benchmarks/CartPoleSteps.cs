using BenchmarkDotNet.Attributes;
using OcspGym.Vectors;

namespace OcspGym.Benchmarks;

/// <summary>4,096 steps under random actions, resets included.</summary>
public class CartPoleSteps
{
    public const int Copies = 4096;

    private readonly int[] _actions = new int[16 * Copies];
    private Env<FloatVector, int> _one;
    private VectorEnv<FloatVector, int> _many;
    private int _offset;

    [GlobalSetup]
    public void Setup()
    {
        var rng = new Rng(0);
        _actions.Select(_ => rng.NextInt(2)).ToArray().CopyTo(_actions, 0);
        (_one, _many) = (Gym.Make<FloatVector>("CartPole-v1"), new CartPoleVectorEnv(Copies));
        _one.Reset(0);
        _many.Reset(0);
    }

    [Benchmark]
    public float One()
    {
        var sum = 0f;
        foreach (var action in NextActions())
        {
            var step = _one.Step(action);
            sum += (step.Done ? _one.Reset().Observation : step.Observation)[0];
        }

        return sum;
    }

    [Benchmark]
    public object Vector() => _many.Step(NextActions());

    private ReadOnlySpan<int> NextActions() => _actions.AsSpan(_offset = (_offset + 997) % (_actions.Length - Copies), Copies);
}
