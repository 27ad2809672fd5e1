using OcspGym.Probing;

namespace OcspGym.Experiments;

internal sealed class PaperPolicy() : PolicyRegistration("ocsp", "The paper's rule. Guaranteed.")
{
    internal static readonly OptionInfo[] RuleOptions =
    [
        new("alpha", "--alpha", "The share of outages that may be missed."),
        new("rho", "--rho", "The chance of an exploratory probe."),
        new("eta", "--eta", "The threshold's step, or decay."),
        new("mu", "--mu", "The first threshold."),
    ];

    internal static readonly ProbeScore[] Scores = [ProbeScore.Outage, ProbeScore.Regret, ProbeScore.Age, ProbeScore.Blend];

    internal static readonly OptionInfo AgePower = new(
        "age_power",
        "4",
        "For score=blend: the power of the age. The higher, the nearer to a timer."
    );

    private static readonly double[] Alphas = [0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.7];

    public override IReadOnlyList<OptionInfo> Options =>
        [new("score", "outage", "What the threshold is compared with: outage, regret, age or blend."), AgePower, .. RuleOptions];

    public override bool IsGuaranteed => true;

    public override string Explain(Spec spec) =>
        $"The paper's rule. It probes when {ScoreInWords(spec)} reaches a threshold, and now and then at random. "
        + "What those probes show moves the threshold, which holds the share of missed outages to a target.";

    public override Dial GetDial(Spec spec, OcspOptions options) => AlphaDial(options.Alpha, spec.GetDouble("rho") ?? options.Rho);

    public override IEnumerable<string> GetDefaults<TState, TAction>(Scenario<TState, TAction> scenario) =>
        ["ocsp", "ocsp:score=regret", "ocsp:score=age"];

    public override Arm Create<TState, TAction>(PolicyContext<TState, TAction> context)
    {
        var options = Read(context.Spec, context.Scenario.Options);
        return context.Arm(() => context.Scenario.CreateGuide(options.Score).WithOcsp(options));
    }

    internal static string ScoreInWords(Spec spec) =>
        (spec.Options.ContainsKey(AgePower.Name) ? "blend" : spec.GetString("score")) switch
        {
            "regret" => "the regret that the predictor expects",
            "age" => "the time since the last probe",
            "blend" => "the time since the last probe, hastened by the expected regret,",
            _ => "the believed chance of an outage",
        };

    /// <summary>Every step is probed with at least some chance, which limits the share of outages that can be missed.</summary>
    internal static Dial AlphaDial(double alpha, double leastChance) =>
        new("alpha", alpha, [.. Alphas.Where(other => other + leastChance <= 1).Append(alpha).Order()]);

    internal static OcspOptions Read(Spec spec, OcspOptions options)
    {
        var eta = spec.GetString("eta");
        options = options with
        {
            Alpha = spec.GetDouble("alpha") ?? options.Alpha,
            Rho = spec.GetDouble("rho") ?? options.Rho,
            Mu = spec.GetDouble("mu") ?? options.Mu,
            DecayingEta = eta is null ? options.DecayingEta : eta == "decay",
            Eta = eta is null or "decay" ? options.Eta : spec.GetDouble("eta")!.Value,
            Score = ReadScore(spec) ?? options.Score,
        };
        return options.Validate();
    }

    internal static ProbeScore? ReadScore(Spec spec, params string[] alsoKnown)
    {
        var score = Named(spec, alsoKnown);
        if (spec.GetDouble(AgePower.Name) is not { } power)
        {
            return score;
        }

        Require.That(score is null || score == ProbeScore.Blend, $"The option 'age_power' is for score=blend, but the score is {score}.");
        return ProbeScore.BlendWith(power);
    }

    private static ProbeScore? Named(Spec spec, string[] alsoKnown) =>
        spec.GetString("score") is not { } name
            ? null
            : Array.Find(Scores, known => known.Name == name)
                ?? throw Require.Error(
                    $"There is no score '{name}'. {Spelling.Hint(name, [.. Scores.Select(known => known.Name), .. alsoKnown])}"
                );
}
