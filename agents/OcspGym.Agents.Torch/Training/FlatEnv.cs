using System.Numerics.Tensors;
using OcspGym.Agents.Neural;
using OcspGym.Formats;
using OcspGym.Spaces;

namespace OcspGym.Agents.Torch;

/// <summary>An environment as the trainer sees it: finite floats in, actions from 0 out, and episodes that always end.</summary>
internal abstract class FlatEnv(int size, int actionCount)
{
    private readonly float[] _values = new float[actionCount];

    public float[] Observation { get; } = new float[size];

    public int ActionCount => actionCount;

    /// <summary>What else must be the same for a checkpoint to be resumed.</summary>
    public virtual IEnumerable<KeyValuePair<string, string>> Settings => [];

    /// <summary>Whether small errors in the values cost much. A running mean of the weights is then kept, and chosen on more episodes.</summary>
    public virtual bool IsDelicate => false;

    public virtual Toll Toll => default;

    /// <summary>What a checkpoint keeps for it.</summary>
    public virtual Pace? Saved
    {
        get => null;
        set { }
    }

    public abstract void Reset(long seed);

    public abstract (double Reward, bool Terminated, bool Done) Step(int action);

    public virtual int GreedyAction(DenseNetwork network) => TensorPrimitives.IndexOfMax(Values(network));

    public virtual int RandomAction(Rng rng) => rng.NextInt(actionCount);

    /// <summary>What is played while a random action is held.</summary>
    public virtual int HeldAction(int action, Rng rng) => action;

    /// <summary>What the last step, which gave this reward, adds to a reported return.</summary>
    public virtual double Score(double reward) => reward;

    /// <summary>Settles how the finished network is played, and gives what its metadata must hold for that.</summary>
    public virtual IEnumerable<KeyValuePair<string, string>> Settle(
        DenseNetwork network,
        int episodes,
        Func<Rng> seeds,
        CancellationToken cancellationToken
    ) => [];

    /// <summary>The returns of greedy episodes, each with a seed from <paramref name="seeds"/>.</summary>
    public virtual double[] Play(DenseNetwork network, int episodes, Rng seeds, CancellationToken cancellationToken)
    {
        var returns = new double[episodes];
        foreach (ref var sum in returns.AsSpan())
        {
            Reset(seeds.NextInt(int.MaxValue));
            for (var done = false; !done;)
            {
                cancellationToken.ThrowIfCancellationRequested();
                (var reward, _, done) = Step(GreedyAction(network));
                sum += Score(reward);
            }
        }

        return returns;
    }

    protected ReadOnlySpan<float> Values(DenseNetwork network)
    {
        network.Evaluate(Observation, _values);
        return _values;
    }
}

internal sealed class FlatEnv<TObservation>(Env<TObservation, int> env, Discrete actions, int episodeSteps)
    : FlatEnv(StateEncoding.Usual(env.ObservationSpace).Size, actions.Count)
{
    private readonly StateWriter<TObservation> _write = StateEncoding.Usual(env.ObservationSpace).Writer(env.ObservationSpace);
    private readonly int _limit = env.MaxEpisodeSteps ?? episodeSteps;
    private int _elapsed;

    public override void Reset(long seed)
    {
        _elapsed = 0;
        See(env.Reset(seed).Observation);
    }

    public override (double Reward, bool Terminated, bool Done) Step(int action)
    {
        var step = env.Step(actions.Start + action);
        Require.That(
            float.IsFinite((float)step.Reward),
            $"The environment gave a reward of {step.Reward} for action {actions.Start + action}. Rewards must be finite."
        );
        See(step.Observation);
        return (step.Reward, step.Terminated, ++_elapsed >= _limit || step.Done);
    }

    private void See(TObservation observation)
    {
        _write(observation, Observation);
        Require.That(
            Array.TrueForAll(Observation, float.IsFinite),
            $"The environment gave the observation {observation}. Observations must be finite."
        );
    }
}
