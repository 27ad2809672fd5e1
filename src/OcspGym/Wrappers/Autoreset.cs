namespace OcspGym.Wrappers;

/// <summary>The keys under which an environment that resets itself says so in a step's info.</summary>
public static class Autoreset
{
    /// <summary>Present, and true, on a step that only reset the environment. Do not learn from that step.</summary>
    public const string ResetStepKey = "autoreset";

    /// <summary>The last observation of the episode that a same-step reset replaced.</summary>
    public const string FinalObservationKey = "final_obs";

    /// <summary>The info that came with that observation.</summary>
    public const string FinalInfoKey = "final_info";

    /// <summary>For wrappers that would miss the resets made inside them.</summary>
    internal static TEnv Refuse<TEnv>(TEnv env)
        where TEnv : Env
    {
        Require.That(
            !env.ResetsItself,
            $"This environment resets itself, which would hide the ends of its episodes here. Add autoreset last, and not at all inside a vector environment."
        );
        return env;
    }
}

internal sealed class Autoreset<TObservation, TAction>(Env<TObservation, TAction> inner, AutoresetMode mode)
    : Wrapper<TObservation, TAction>(Autoreset.Refuse(inner))
{
    private bool _ended;

    internal override bool ResetsItself => true;

    public override StepResult<TObservation> Step(TAction action)
    {
        if (_ended)
        {
            var first = OnReset(null, null);
            return new(first.Observation, 0) { Info = new Dictionary<string, object>(first.Info) { [Autoreset.ResetStepKey] = true } };
        }

        var step = Inner.Step(action);
        _ended = step.Done;
        if (!_ended || mode == AutoresetMode.NextStep)
        {
            return step;
        }

        var next = OnReset(null, null);
        return step with
        {
            Observation = next.Observation,
            Info = new Dictionary<string, object>(next.Info)
            {
                [Autoreset.FinalObservationKey] = step.Observation!,
                [Autoreset.FinalInfoKey] = step.Info,
            },
        };
    }

    protected override ResetResult<TObservation> OnReset(long? seed, IReadOnlyDictionary<string, object>? options)
    {
        var first = Inner.Reset(seed, options);
        _ended = false;
        return first;
    }
}
