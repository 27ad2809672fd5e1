using System.Diagnostics;
using OcspGym.Evaluation;
using OcspGym.Probing;
using OcspGym.Spaces;
using OcspGym.Wrappers;

namespace OcspGym;

/// <summary>Runs any probing policy on any environment, and judges it by one definition of MQE.</summary>
public static class Evaluator
{
    /// <summary>Hides an environment's state behind probes.</summary>
    /// <param name="env">The environment.</param>
    /// <param name="price">What each probe costs. Rewards are reported without it.</param>
    public static ProbeWrapper<TState, TAction> WithProbing<TState, TAction>(this Env<TState, TAction> env, double price = 0) =>
        new(env, price);

    /// <summary>Resets the environment and the policy with a seed, plays a number of steps over as many episodes as that takes, and counts.</summary>
    public static RunResult Evaluate<TState>(
        this ProbeWrapper<TState, int> env,
        ProbingPolicy<TState> policy,
        long steps,
        long seed,
        EvaluationOptions<TState>? options = null,
        CancellationToken cancellationToken = default
    )
    {
        options ??= new();
        Require.Positive(steps, "The number of steps");
        Require.NotNegative(options.CurvePoints, "The number of curve points");
        Shape.Of(policy.Agent).RequireSame(Shape.Of(env.Inner));
        (policy as ThresholdPolicy<TState>)?.Guide.Shape.RequireSame(Shape.Of(env.Inner));

        var started = Stopwatch.GetTimestamp();
        var run = new Run<TState>(env, policy, seed, options.Trace);
        var points = Math.Min(options.CurvePoints, steps);
        var curve = new List<RunTotals>();
        for (var point = 1; point <= points; point++)
        {
            run.PlayUntil((long)((Int128)steps * point / points), options.Progress, cancellationToken);
            curve.Add(run.Totals());
        }

        run.PlayUntil(steps, options.Progress, cancellationToken);
        return new(run.Totals())
        {
            Seed = seed,
            Tolerance = policy.Tolerance,
            Alpha = (policy as Ocsp<TState>)?.Options.Alpha,
            BlankSteps = run.BlankSteps,
            Curve = curve.Count > 0 ? curve : Array.Empty<RunTotals>(),
            Seconds = Stopwatch.GetElapsedTime(started).TotalSeconds,
        };
    }

    /// <summary>
    /// A tolerance in the agent's own units: a tenth of the mean gap between its best and worst allowed action,
    /// over 10,000 steps of its fully observed play from seed 0.
    /// </summary>
    public static double AutoTolerance<TState>(this IValueAgent<TState> agent, Env<TState, int> env)
    {
        const int Steps = 10_000;
        Shape.Of(agent).RequireSame(Shape.Of(env));
        var (regrets, firstAction, sum) = (new Regrets<TState>(agent), ((Discrete)env.ActionSpace).Start, 0.0);
        var state = env.Reset(seed: 0).Observation;
        for (var i = 0; i < Steps; i++)
        {
            var seen = regrets.At(state);
            sum += ActionValues.LargestFinite(seen.Regrets);
            var step = env.Step(firstAction + seen.Best);
            state = step.Done ? env.Reset().Observation : step.Observation;
        }

        return sum / Steps / 10;
    }
}
