using OcspGym.Wrappers;

namespace OcspGym.Checking;

/// <summary>Plays an environment with random actions and checks it against the contract. Reset it afterwards before using it again.</summary>
public static class EnvChecker
{
    /// <summary>Runs every check. An exception from the environment fails the check that met it.</summary>
    public static IReadOnlyList<CheckResult> Check(
        Env env,
        EnvCheckOptions? options = null,
        IProgress<CheckResult>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        options ??= new();
        Require.That(options.Steps >= 100, $"A check needs at least 100 steps, but got {options.Steps}.");
        Require.That(options.Seed >= 0, $"A seed must be 0 or more, but is {options.Seed}.");
        var results = new List<CheckResult>();
        foreach (var (name, check) in Autoreset.Refuse(env).Accept(new Plan(options, cancellationToken)))
        {
            cancellationToken.ThrowIfCancellationRequested();
            var (status, message) = Run(check, cancellationToken);
            results.Add(new(name, status, message));
            progress?.Report(results[^1]);
        }

        return results;
    }

    /// <summary>Runs every check, for use in a test.</summary>
    /// <exception cref="EnvFailedException">A check failed. The message lists all that did.</exception>
    public static void Verify(Env env, EnvCheckOptions? options = null)
    {
        var failures = Check(env, options).Where(result => result.Status == CheckStatus.Failed).ToList();
        if (failures.Count > 0)
        {
            throw new EnvFailedException(
                $"The environment breaks the contract.{string.Concat(failures.Select(failure => $"\n{failure.Name}: {failure.Message}"))}"
            );
        }
    }

    private static Verdict Run(Func<Verdict> check, CancellationToken cancellationToken)
    {
        try
        {
            return check();
        }
        catch (Exception error) when (!cancellationToken.IsCancellationRequested)
        {
            return error is EnvFailedException
                ? Verdict.Fail($"{error.Message}")
                : Verdict.Fail($"The environment threw {error.GetType().Name}: {error.Message}");
        }
    }

    private sealed class Plan(EnvCheckOptions options, CancellationToken cancellationToken)
        : IEnvVisitor<(string Name, Func<Verdict> Check)[]>
    {
        public (string Name, Func<Verdict> Check)[] Visit<TObservation, TAction>(Env<TObservation, TAction> env)
        {
            var play = new RandomPlay<TObservation, TAction>(env, options, cancellationToken);
            return
            [
                ("spaces", () => SpaceChecks.Spaces(env, options.Seed)),
                ("use before reset", () => EpisodeChecks.BeforeReset(env)),
                ("steps", () => EpisodeChecks.Steps(play)),
                ("seeding", () => SeedingChecks.Repeats(play)),
                ("unseeded resets", () => SeedingChecks.CarriesOn(play)),
                ("aliasing", () => SpaceChecks.Aliasing(play)),
                ("use after the end", () => EpisodeChecks.AfterEnd(play)),
                ("model", () => ModelCheck.Run(env, options, cancellationToken)),
                ("simulator", () => SimulatorCheck.Run(play)),
                ("rendering", () => EpisodeChecks.Rendering(play)),
            ];
        }
    }
}
