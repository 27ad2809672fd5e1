using OcspGym.Agents.Neural;

namespace OcspGym.Agents.Torch;

/// <summary>
/// An environment whose state is seen only when it is probed. With A controls, action a plays control a blind, and A + a plays it and
/// probes the next state. Rewards are the environment's own: replay takes the price off, since it may have moved by then.
/// </summary>
internal sealed class ProbedEnv(FlatEnv inner, Recall recall, AugmentedDqnOptions options)
    : FlatEnv(recall.InputSize(), 2 * recall.Controls)
{
    public const string Setting = "the input";

    // A network's gains are noisy, and noise in the rhythm of probes costs reward. How far to lean on a timer is settled by play.
    private const double TrainingSteadiness = 2;
    private const double ChoosingSteadiness = 10;
    private static readonly double[] Steadiness = [0, 3, 10, 100];

    private ProbeGate? _gate;
    private double _steadiness = TrainingSteadiness;
    private int _age;
    private int _unbooked;
    private (long Steps, long Probes, long Episodes) _played;

    public Pace Pace { get; private set; } = new(options.Price ?? 0, 0, 0, 0);

    /// <summary>The probing rate of the last greedy episodes.</summary>
    public double PlayedRate => (double)_played.Probes / _played.Steps;

    public double PlayedEpisodeLength => (double)_played.Steps / _played.Episodes;

    public override IEnumerable<KeyValuePair<string, string>> Settings => [new(Setting, "the state and the actions since")];

    public override bool IsDelicate => true;

    public override Toll Toll => new(recall.FreshInput(), Pace.Price * options.Dqn.RewardScale);

    public override Pace? Saved
    {
        get => Pace;
        set => Pace = value ?? Pace;
    }

    public override void Reset(long seed)
    {
        inner.Reset(seed);
        recall.Begin(inner.Observation, Observation);
        (_age, _unbooked) = (0, 1);
    }

    public override (double Reward, bool Terminated, bool Done) Step(int action)
    {
        var (asks, control) = Math.DivRem(action, recall.Controls);
        var (reward, terminated, done) = inner.Step(control);
        _played = (_played.Steps + 1, _played.Probes + _unbooked, _played.Episodes + (done ? 1 : 0));

        // At a cut-off the trainer still bootstraps from the observation, so the probe is made and paid for.
        var probes = !terminated && (asks == 1 || _age + 1 == recall.MaxAge);
        (_age, _unbooked) = probes ? (0, 1) : (_age + 1, 0);
        if (probes)
        {
            recall.Begin(inner.Observation, Observation);
        }
        else if (terminated)
        {
            Observation[recall.FreshInput()] = 0;
        }
        else
        {
            recall.Advance(control, _age, Observation);
        }

        return (reward, terminated, done);
    }

    public override int GreedyAction(DenseNetwork network)
    {
        var values = Values(network);
        if (options.Rate is { } rate && _gate is null)
        {
            Pace = Pace.After(ProbeGate.Gain(values), _unbooked - rate);
            return Pace.Gate(rate, _steadiness).Choose(values, _age);
        }

        return _gate.GetValueOrDefault().Choose(values, _age);
    }

    public override int RandomAction(Rng rng) => HeldAction(rng.NextInt(recall.Controls), rng);

    public override int HeldAction(int action, Rng rng) =>
        (action % recall.Controls) + (rng.NextDouble() < (options.Rate ?? 2.0 / recall.MaxAge) ? recall.Controls : 0);

    public override double Score(double reward) => reward - (_unbooked * options.Price ?? 0);

    // The threshold keeps the rate here too, and is then put back, so that evaluating changes nothing.
    public override double[] Play(DenseNetwork network, int episodes, Rng seeds, CancellationToken cancellationToken)
    {
        var pace = Pace;
        (_played, _steadiness) = (default, ChoosingSteadiness);
        try
        {
            return base.Play(network, episodes, seeds, cancellationToken);
        }
        finally
        {
            (Pace, _steadiness) = (pace, TrainingSteadiness);
        }
    }

    public override IEnumerable<KeyValuePair<string, string>> Settle(
        DenseNetwork network,
        int episodes,
        Func<Rng> seeds,
        CancellationToken cancellationToken
    )
    {
        double Return(ProbeGate gate)
        {
            _gate = gate;
            return Play(network, episodes, seeds(), cancellationToken).Average();
        }

        // Rates come in jumps where states are few. A gate must not win by probing more than was asked.
        ProbeGate Best(double rate)
        {
            var gates = Array.ConvertAll(Steadiness, steadiness => AtRate(network, rate, steadiness, seeds, cancellationToken));
            var allowed = gates.Min(gate => gate.Miss) + (0.02 * rate);
            return gates.Where(gate => gate.Miss <= allowed).Select(gate => gate.Gate).MaxBy(Return);
        }

        _gate = options.Rate is { } asked ? Best(asked) : default;
        return [new(AugmentedNetwork.Key, AugmentedNetwork.Describe(recall, _gate.Value))];
    }

    /// <summary>The fixed threshold at which play has the rate, by bisection on the same episodes.</summary>
    private (ProbeGate Gate, double Miss) AtRate(
        DenseNetwork network,
        double rate,
        double steadiness,
        Func<Rng> seeds,
        CancellationToken cancellationToken
    )
    {
        const int MostTrials = 16;
        const int TrialSteps = 5_000;
        var gate = Pace.Gate(rate, steadiness);
        var (nearest, miss) = (gate, double.PositiveInfinity);
        var (low, high, stride) = (double.NaN, double.NaN, Pace.Spread + (gate.Slope / 2));
        for (var trial = 0; trial < MostTrials && miss > 0.01 * rate; trial++)
        {
            (_gate, _played) = (gate, default);
            for (var rng = seeds(); _played.Steps < TrialSteps;)
            {
                base.Play(network, 1, rng, cancellationToken);
            }

            (nearest, miss) = Math.Abs(PlayedRate - rate) < miss ? (gate, Math.Abs(PlayedRate - rate)) : (nearest, miss);
            (low, high) = PlayedRate > rate ? (gate.Threshold, high) : (low, gate.Threshold);
            gate = gate with
            {
                Threshold =
                    double.IsNaN(high) ? low + stride
                    : double.IsNaN(low) ? high - stride
                    : (low + high) / 2,
            };
            stride *= 2;
        }

        return (nearest, miss);
    }
}
