namespace OcspGym.Probing;

/// <summary>
/// Decides, step by step, whether to fetch the state and what to play. Each step is <see cref="Decide"/>, then
/// <see cref="Observe"/> or <see cref="Proceed"/>. One policy steers one device, from one thread at a time.
/// </summary>
public abstract class ProbingPolicy<TState>
{
    private Decision _decision;
    private bool _decided;

    /// <summary>Starts a policy whose outages are judged by an agent's values.</summary>
    /// <param name="agent">The agent.</param>
    /// <param name="tolerance">The regret above which a step is an outage, in the units of the agent's values.</param>
    protected ProbingPolicy(IValueAgent<TState> agent, double tolerance)
        : this(agent, tolerance, new Regrets<TState>(agent)) { }

    private protected ProbingPolicy(IValueAgent<TState> agent, double tolerance, Regrets<TState> regrets)
    {
        Require.NotNegative(tolerance, "The tolerance");
        (Agent, Tolerance, Regrets) = (agent, tolerance, regrets);
    }

    /// <summary>The wrapped agent.</summary>
    public IValueAgent<TState> Agent { get; }

    /// <summary>The regret above which a step is an outage.</summary>
    public double Tolerance { get; }

    /// <summary>The steps completed.</summary>
    public long Steps { get; internal set; }

    /// <summary>The steps whose state was seen, episodes' first steps included.</summary>
    public long Probes { get; internal set; }

    /// <summary>The decision that awaits <see cref="Observe"/> or <see cref="Proceed"/>, if there is one. It outlasts a failed probe.</summary>
    public Decision? Pending
    {
        get => _decided ? _decision : null;
        private protected set => (_decision, _decided) = (value.GetValueOrDefault(), value.HasValue);
    }

    internal Regrets<TState> Regrets { get; }

    internal Rng Rng { get; private protected set; } = new();

    internal bool AtEpisodeStart { get; private protected set; } = true;

    /// <summary>The threshold to show on an episode's first step.</summary>
    private protected virtual double CurrentThreshold => double.NaN;

    /// <summary>Starts a new run: counters, threshold and anything learned go back to their start, and the draws follow the seed.</summary>
    public void Reset(long seed)
    {
        (Rng, Steps, Probes, AtEpisodeStart, _decided) = (new(seed, Streams.Probes), 0, 0, true, false);
        OnReset(seed);
    }

    /// <summary>Says that the last episode is over, so the next step probes. Threshold and counters carry on. A new policy needs no such call.</summary>
    public void BeginEpisode()
    {
        if (_decided)
        {
            throw OutOfOrder(nameof(BeginEpisode));
        }

        AtEpisodeStart = true;
    }

    /// <summary>Decides whether to probe on this step.</summary>
    /// <exception cref="InvalidOperationException">The last decision is still pending. Drawing again would bias the guarantee.</exception>
    public Decision Decide()
    {
        if (_decided)
        {
            throw OutOfOrder(nameof(Decide));
        }

        var proposal = AtEpisodeStart ? new(-1, 1, 0, CurrentThreshold) : Propose();
        if (!AtEpisodeStart && !((uint)proposal.Candidate < (uint)Regrets.ActionCount && proposal.Probability is >= 0 and <= 1))
        {
            throw Invalid(proposal);
        }

        _decision = new(AtEpisodeStart || Rng.NextDouble() < proposal.Probability, proposal);
        _decided = true;
        return _decision;
    }

    /// <summary>Takes the probed state and gives the action to play. If the state is refused, the decision stays pending and nothing has changed.</summary>
    public int Observe(TState state)
    {
        if (!_decided || !_decision.Probe)
        {
            throw OutOfOrder(nameof(Observe));
        }

        var seen = Regrets.At(state);
        var outage = !AtEpisodeStart && seen.Regrets[_decision.Proposal.Candidate] > Tolerance;
        var action = OnProbe(state, new(seen.Best, outage, _decision.Proposal.Probability, AtEpisodeStart));
        (Steps, Probes, AtEpisodeStart, _decided) = (Steps + 1, Probes + 1, false, false);
        return action;
    }

    /// <summary>Gives the action to play without a probe.</summary>
    public int Proceed()
    {
        if (!_decided || _decision.Probe)
        {
            throw OutOfOrder(nameof(Proceed));
        }

        OnBlind(_decision.Proposal.Candidate);
        (Steps, _decided) = (Steps + 1, false);
        return _decision.Proposal.Candidate;
    }

    /// <summary>One whole step against a device. If <paramref name="probe"/> fails, call this again: it resumes the same decision.</summary>
    public async ValueTask<int> StepAsync(Func<CancellationToken, Task<TState>> probe, CancellationToken cancellationToken = default) =>
        (Pending ?? Decide()).Probe ? Observe(await probe(cancellationToken).ConfigureAwait(false)) : Proceed();

    /// <summary>Settles the candidate and the chance of probing. Not called on an episode's first step.</summary>
    protected abstract Proposal Propose();

    /// <summary>Takes in a probed state and gives the action to play.</summary>
    protected abstract int OnProbe(TState state, ProbeOutcome outcome);

    /// <summary>Takes in that the candidate was played blind.</summary>
    protected abstract void OnBlind(int action);

    /// <summary>Goes back to the start of a run.</summary>
    protected abstract void OnReset(long seed);

    private InvalidInputException Invalid(Proposal proposal) =>
        Require.Error(
            $"{GetType().Name} proposed action {proposal.Candidate} with probability {proposal.Probability}. Actions run from 0 to {Regrets.ActionCount - 1}, and probabilities from 0 to 1."
        );

    private InvalidOperationException OutOfOrder(string call) =>
        new(
            $"{call} is out of order: "
                + (
                    !_decided ? "call Decide first."
                    : _decision.Probe ? "the pending decision is to probe. Fetch the state, again if that failed, and call Observe."
                    : "the pending decision is not to probe. Call Proceed."
                )
        );
}
