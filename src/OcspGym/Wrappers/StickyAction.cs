namespace OcspGym.Wrappers;

/// <summary>Sometimes plays the previous action again in place of the one given (Machado et al., 2018).</summary>
internal sealed class StickyAction<TObservation, TAction> : Wrapper<TObservation, TAction>
{
    private readonly double _probability;
    private readonly (int Least, int Most) _duration;
    private TAction _last = default!;
    private bool _hasLast;
    private int _repeatsLeft;

    public StickyAction(Env<TObservation, TAction> inner, double probability, int minDuration, int maxDuration)
        : base(Autoreset.Refuse(inner))
    {
        Require.That(probability is >= 0 and < 1, $"The chance that an action sticks must be 0 or more and below 1, but is {probability}.");
        Require.That(
            minDuration >= 1 && minDuration <= maxDuration,
            $"An action must stick for 1 step or more, with the least first, but got {minDuration} to {maxDuration}."
        );
        (_probability, _duration) = (probability, (minDuration, maxDuration));
    }

    public override StepResult<TObservation> Step(TAction action)
    {
        // Gymnasium's wrappers draw from the environment's own generator, and a seed gives its episode only if this one does.
        var rng = Unwrapped.Rng;
        if (_hasLast && _repeatsLeft == 0 && rng.NextDouble() < _probability)
        {
            _repeatsLeft = _duration.Least + rng.NextInt(_duration.Most - _duration.Least + 1);
        }

        var played = _repeatsLeft > 0 ? _last : action;
        var step = Inner.Step(played);
        (_last, _hasLast, _repeatsLeft) = (played, true, Math.Max(0, _repeatsLeft - 1));
        return step;
    }

    protected override ResetResult<TObservation> OnReset(long? seed, IReadOnlyDictionary<string, object>? options)
    {
        (_hasLast, _repeatsLeft) = (false, 0);
        return Inner.Reset(seed, options);
    }
}
