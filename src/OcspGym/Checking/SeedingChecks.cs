namespace OcspGym.Checking;

internal static class SeedingChecks
{
    private const int Episodes = 32;

    public static Verdict Repeats<TObservation, TAction>(RandomPlay<TObservation, TAction> play)
    {
        var actions = play.Actions().Take(play.FewSteps).ToList();
        var first = Record();

        // Another episode in between shows up state that a reset leaves behind.
        play.Env.Reset(play.Seed ^ 1);
        play.Env.Step(actions[^1]);
        foreach (var (before, after) in first.Zip(Record()))
        {
            if (before.Text != after.Text)
            {
                return Verdict.Fail(
                    $"The same seed and actions gave {Excerpt.Of(before.Text)} and then {Excerpt.Of(after.Text)} at {after.Place}. Draw only from the environment's own generator, and clear all state on a reset."
                );
            }
        }

        return Verdict.Pass($"The same seed and actions gave the same {actions.Count} steps twice.");

        List<(string Text, string Place)> Record() =>
            [.. play.Play(actions.Count, actions, actions.Count / 4).Select(moment => (play.Describe(moment.Result), moment.Place))];
    }

    public static Verdict CarriesOn<TObservation, TAction>(RandomPlay<TObservation, TAction> play)
    {
        var actions = play.Actions().Take(Math.Max(1, play.FewSteps / Episodes)).ToList();
        var seeded = Enumerable.Range(0, Episodes).Select(i => Opening(play.Seed ^ i)).ToList();
        var unseeded = Enumerable.Range(0, Episodes).Select(_ => Opening(null)).Distinct().ToList();
        return unseeded.Count > 1 ? Verdict.Pass($"A reset without a seed starts a different episode.")
            : seeded.Count(episode => episode != unseeded[0]) < Episodes / 2
                ? Verdict.Skip($"Episodes open alike whatever the seed, so the environment seems deterministic.")
            : Verdict.Fail(
                $"Seeds give different episodes, but {Episodes} resets without one all gave the same. Do not seed the generator again when no seed is given."
            );

        string Opening(long? seed)
        {
            List<string> seen = [play.Describe(play.Env.Reset(seed).Observation)];
            foreach (var step in actions.Select(play.Env.Step))
            {
                seen.Add(play.Describe(step));
                if (step.Done)
                {
                    break;
                }
            }

            return string.Join(' ', seen);
        }
    }
}
