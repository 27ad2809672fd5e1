namespace OcspGym.Wrappers;

/// <summary>Divides rewards by the running deviation of their discounted sum. As in Gymnasium, only termination restarts that sum.</summary>
public sealed class NormalizeReward<TObservation, TAction> : Wrapper<TObservation, TAction>
{
    private readonly double _gamma;
    private readonly double _epsilon;
    private double _sum;

    internal NormalizeReward(Env<TObservation, TAction> inner, double gamma, double epsilon)
        : base(Autoreset.Refuse(inner))
    {
        Require.InUnitRange(gamma, "gamma");
        Require.Positive(epsilon, "epsilon");
        (_gamma, _epsilon) = (gamma, epsilon);
    }

    /// <summary>The statistics of the discounted sum.</summary>
    public RunningMoments Moments { get; } = new(1);

    /// <inheritdoc/>
    public override StepResult<TObservation> Step(TAction action)
    {
        var step = Inner.Step(action);
        _sum = step.Reward + (step.Terminated ? 0 : _gamma * _sum);
        Moments.Add(_sum);
        return step with { Reward = Moments.Scale(0, step.Reward, _epsilon) };
    }
}
