using OcspGym.Probing.Guides;

namespace OcspGym.Probing;

/// <summary>
/// Online conformal state probing: in the long run at most a share alpha of outages is missed, whatever the states and however
/// wrong the predictor. Make one with <c>agent.WithOcsp(predictor, options)</c>.
/// </summary>
public sealed partial class Ocsp<TState> : ThresholdPolicy<TState>
{
    internal Ocsp(IValueAgent<TState> agent, Guide<TState> guide, OcspOptions options)
        : base(agent, guide, new(options)) => Options = options;

    /// <summary>The settings.</summary>
    public OcspOptions Options { get; }

    /// <summary>What the probes so far prove about the MQE. It may be read at any time, and as often as you like.</summary>
    public Certificate Certificate => Certificate.From(Rule.Observed, Rule.Explored, Options.Rho, Options.Delta);

    /// <summary>The paper's bound on the MQE now. It needs all outages, missed ones too, which only an evaluator knows.</summary>
    public double Bound(long outages) => MqeBound.After(outages, Rule.Observed, Options);
}
