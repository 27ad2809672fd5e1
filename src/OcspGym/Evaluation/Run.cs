using OcspGym.Probing;
using OcspGym.Wrappers;

namespace OcspGym.Evaluation;

/// <summary>One run under way: the loop that joins a policy to an environment, with the evaluator watching.</summary>
internal sealed class Run<TState, TAction>
{
    private readonly ProbeWrapper<TState, TAction> _env;
    private readonly ProbingPolicy<TState, TAction> _policy;
    private readonly Action<TracedStep<TState, TAction>>? _trace;
    private readonly Func<TAction, TAction>? _translate;
    private readonly TunedLoop? _tuned;
    private readonly Tally _tally = new();
    private long? _seed;

    // Steps between checks for cancellation. It grows until they are some 50 ms apart.
    private long _stride = 16;

    public Run(
        ProbeWrapper<TState, TAction> env,
        ProbingPolicy<TState, TAction> policy,
        long seed,
        Action<TracedStep<TState, TAction>>? trace
    )
    {
        _env = env;
        _policy = policy;
        _seed = seed;
        _trace = trace;
        _translate = policy.Judge.Fit(env.Inner);
        policy.Steering?.Guide.Parts.Predictor.CheckFits(env.Inner);
        policy.Reset(seed);
        _tuned = trace is null && _translate is null ? TunedLoop.TryCreate(env, policy, _tally) : null;
    }

    public long BlankSteps => _tally.BlankSteps;

    public void PlayUntil(long steps, IProgress<long>? progress, CancellationToken cancellationToken)
    {
        while (_tally.Steps < steps)
        {
            cancellationToken.ThrowIfCancellationRequested();
            var (count, started) = (Math.Min(_stride, steps - _tally.Steps), Environment.TickCount64);
            Play(_tally.Steps + count);
            if (!double.IsFinite(_tally.Reward))
            {
                throw new EnvFailedException(
                    $"The environment gave a reward that is NaN or infinite, within the first {_tally.Steps} steps."
                );
            }

            progress?.Report(count);
            _stride = count == _stride && Environment.TickCount64 - started < 25 ? Math.Min(2 * _stride, 1 << 24) : _stride;
        }
    }

    public RunTotals Totals()
    {
        var guarantee = _policy.Steering?.Guarantee;
        return _tally.ToTotals(_policy.Judge.Kind) with
        {
            Probes = _policy.Probes,
            LossCertificate = guarantee?.Loss(_policy.AtEpisodeStart),
            Bound = guarantee?.Bound(_tally.Outages),
            Certificate = guarantee?.Certificate,
        };
    }

    private void Play(long until)
    {
        while (_tally.Steps < until)
        {
            if (_tuned is { IsReady: true } ? _tuned.Play(until - _tally.Steps) : Step())
            {
                _tally.FinishEpisode();
                _policy.BeginEpisode();
            }
        }
    }

    private double Loss(TAction action, bool probed, in Judgement<TAction> truth)
    {
        if (probed ? EqualityComparer<TAction>.Default.Equals(action, truth.Best) : double.IsFinite(truth.Regret))
        {
            return probed ? 0 : truth.Regret;
        }

        Require.That(_policy.Judge.Allows(action), $"{_policy.GetType().Name} played the action {action}, which the agent does not have.");
        return _policy.Judge.Loss(action);
    }

    /// <summary>Plays one step and says whether it ended the episode.</summary>
    private bool Step()
    {
        var first = _policy.AtEpisodeStart;
        if (first)
        {
            _env.Reset(_seed);
            _seed = null;
        }

        var state = _env.TrueState;
        var probed = _policy.Draw();
        var truth = _policy.Judge.At(state, _policy.Current.Candidate);
        var outage = truth.Regret > _policy.Tolerance;
        var action = probed ? _policy.Observe(_env.Probe()) : _policy.Proceed();
        _tally.Lost += Loss(action, probed, truth);
        var done = _env.Step(_translate is null ? action : _translate(action), out var reward).Done;

        if (_trace is not null)
        {
            var shown = new Decision<TAction>(probed, first ? _policy.Current with { Candidate = action } : _policy.Current);
            _trace(new(_tally.Steps, _tally.Episodes, state, shown, outage, action, reward));
        }

        _tally.Count(reward, outage, probed, truth.Blank);
        return done;
    }
}
