using OcspGym.Spaces;

namespace OcspGym.Checking;

internal static class SpaceChecks
{
    private const int Samples = 20;

    public static Verdict Spaces<TObservation, TAction>(Env<TObservation, TAction> env, long seed) =>
        Check(() => env.ObservationSpace, "observation", seed)
        ?? Check(() => env.ActionSpace, "action", seed)
        ?? Verdict.Pass($"Observations are {env.ObservationSpace} and actions {env.ActionSpace}.");

    public static Verdict Aliasing<TObservation, TAction>(RandomPlay<TObservation, TAction> play)
    {
        // The first is kept throughout, since a buffer may be reused only at a reset; the others for a few steps, as buffers may alternate.
        var kept = new List<(StepResult<TObservation> Step, string Observation, string Info)>();
        foreach (var moment in play.Play(play.FewSteps, longest: play.FewSteps / 2))
        {
            foreach (var (step, observation, info) in kept)
            {
                if (play.Describe(step.Observation) is var now && now != observation)
                {
                    return Verdict.Fail(
                        $"A kept observation changed from {Excerpt.Of(observation)} to {Excerpt.Of(now)} at {moment.Place}. Return a new or immutable value each time."
                    );
                }

                if (Info(step) != info)
                {
                    return Verdict.Fail(
                        $"A kept info changed from {Excerpt.Of(info)} to {Excerpt.Of(Info(step))} at {moment.Place}. Return a new dictionary, with new values, each time."
                    );
                }
            }

            kept.Add((moment.Result, play.Describe(moment.Result.Observation), Info(moment.Result)));
            if (kept.Count > 4)
            {
                kept.RemoveAt(1);
            }
        }

        return Verdict.Pass($"Kept observations and infos stayed as they were over {play.FewSteps} steps.");

        static string Info(StepResult<TObservation> step) => ValueJson.FromAny(step.Info)!.ToJsonString();
    }

    private static Verdict? Check<T>(Func<Space<T>> property, string role, long seed)
    {
        var space = property();
        if (space is null || !ReferenceEquals(space, property()))
        {
            return Verdict.Fail(
                $"The {role} space is {(space is null ? "null" : "a new object each time, so seeding it has no effect")}. Create it once: write {{ get; }} = new(…), not => new(…)."
            );
        }

        space.Seed(seed);
        var samples = new List<string>();
        for (var i = 0; i < Samples; i++)
        {
            var sample = space.Sample();
            samples.Add(ValueJson.From(space, sample).ToJsonString());
            if (!space.Contains(sample))
            {
                return Verdict.Fail($"The {role} space {space} does not contain its own sample {Excerpt.Of(samples[i])}.");
            }
        }

        space.Seed(seed);
        return samples.All(sample => sample == ValueJson.From(space, space.Sample()).ToJsonString())
            ? null
            : Verdict.Fail($"The same seed gave different samples from the {role} space {space}. Draw only from the space's Rng.");
    }
}
