using System.Text;
using OcspGym.Models;
using OcspGym.Probing;
using OcspGym.Spaces;
using static System.FormattableString;

namespace OcspGym.Experiments;

/// <summary>A scenario whose state type is known, so that policies of your own can join it.</summary>
public sealed class Scenario<TState> : Scenario
{
    // Beyond this, planning can take hours.
    private const int MostStatesPlannedUnasked = 5000;

    private readonly Func<Env<TState, int>> _createEnv;
    private readonly ScenarioOptions _options;
    private readonly AgentLoader _loadAgent;
    private readonly Lazy<PredictorSource<TState>> _belief;
    private readonly Lazy<OcspOptions> _ocsp;
    private readonly List<string> _notes = [];

    // Guards the one sample of the environment, which training and measuring both step.
    private readonly Lock _gate = new();
    private IValueAgent<TState>? _agent;

    internal Scenario(
        Func<Env<TState, int>> createEnv,
        Env<TState, int> sample,
        ScenarioOptions options,
        AgentLoader loadAgent,
        Func<Env<TState, int>, PredictorSource<TState>> openBelief
    )
    {
        (_createEnv, Sample, _options, _loadAgent) = (createEnv, sample, options, loadAgent);
        (_belief, _ocsp, Policies) = (new(() => openBelief(sample)), new(SettleOptions), new(this));
    }

    internal delegate IValueAgent<TState> AgentLoader(List<string> notes, IProgress<double>? progress, CancellationToken cancellationToken);

    /// <summary>The agent.</summary>
    public IValueAgent<TState> Agent => _agent ?? Load(null, default);

    /// <inheritdoc/>
    public override OcspOptions Options => _ocsp.Value;

    /// <inheritdoc/>
    public override IReadOnlyList<string> Notes
    {
        get
        {
            Prepare();
            return _notes.AsReadOnly();
        }
    }

    /// <inheritdoc/>
    public override string BeliefName => Belief.Name;

    internal override IReadOnlyDictionary<string, string> Settings =>
        field ??= ScenarioSettings.Of(Name, Origin, Agent.GetType(), Belief.Name, Options);

    internal Origin? Origin { get; init; }

    internal Env<TState, int> Sample { get; }

    internal PredictorSource<TState> Belief => _belief.Value;

    internal PolicySource<TState> Policies { get; }

    internal bool IsCheapToCreate => Origin?.Env.IsInProcess == true;

    internal override string Name => Origin?.Env.Spec.ToString() ?? ScenarioSettings.NameOf(Sample);

    internal override string Fingerprint => field ??= TakeFingerprint();

    private protected override IEnumerable<string> DefaultPolicies =>
        [
            "ocsp",
            "ocsp:score=regret",
            "ocsp:score=age",
            .. Belief.Model?.StateCount <= MostStatesPlannedUnasked && Agent.IsFixed ? ["planned"] : Array.Empty<string>(),
            .. Sample.Model?.StateCount <= MostStatesPlannedUnasked ? ["augment"] : Array.Empty<string>(),
            "atm",
            "periodic",
            "random",
            "always",
            "never",
        ];

    /// <summary>A new instance of the environment, for the caller to dispose.</summary>
    public Env<TState, int> CreateEnv() => _createEnv();

    /// <summary>A new instance of the predictor.</summary>
    public Beliefs.Predictor<TState> CreatePredictor() => Belief.Create();

    /// <inheritdoc/>
    public override void Prepare(IProgress<double>? progress = null, CancellationToken cancellationToken = default) =>
        Load(progress, cancellationToken);

    /// <inheritdoc/>
    public override double[] Values(string state) => Agent.Values(StateText.Parse(state, Sample));

    /// <inheritdoc/>
    public override Arm Arm(string policy = "ocsp")
    {
        _ = Belief;
        var recipe = Policies.Resolve(Spec.Parse(policy));
        return new TypedArm<TState>(this, recipe.Policy, recipe.Setting, recipe.Prepare) { Digest = recipe.Digest };
    }

    /// <summary>A policy of your own at one setting.</summary>
    /// <param name="policy">Its name. Arms that share it form one curve.</param>
    /// <param name="setting">Its setting, such as <c>k=3</c>.</param>
    /// <param name="create">Makes a new instance, with the scenario's tolerance.</param>
    public Arm CustomArm(string policy, string setting, Func<ProbingPolicy<TState>> create) =>
        new TypedArm<TState>(this, policy, setting, (_, _) => () =>
            {
                var instance = create();
                Require.That(
                    instance.Tolerance == Options.Tolerance,
                    $"'{policy}' has the tolerance {instance.Tolerance}, but the scenario has {Options.Tolerance}. Its MQE could not be compared with the others'."
                );
                return instance;
            });

    /// <summary>The discount to plan with: the agent's if it was given, else the environment's.</summary>
    internal double PlanningGamma()
    {
        var given = Origin?.Agent.GetDouble("gamma");
        var gamma = given ?? Sample.Model?.DefaultGamma ?? FiniteMdpBuilder.StandardGamma;
        var note = Invariant(
            $"Plans are made at gamma {gamma}. If the agent was trained at another, add gamma= to its file or to the policy."
        );
        lock (_gate)
        {
            if (given is null && File.Exists(Origin?.Agent.Name) && !_notes.Contains(note))
            {
                _notes.Add(note);
            }
        }

        return gamma;
    }

    /// <summary>The same agent in the same environment, with another model as its belief.</summary>
    internal Scenario<TState> WithModel(FiniteMdp model) =>
        new(_createEnv, CreateEnv(), _options, (_, _, _) => Agent, _ => PredictorSource.OfModel<TState>("a given model", model))
        {
            Origin = Origin,
        };

    private protected override void Close()
    {
        Sample.Dispose();
        (Origin is null ? null : _agent as IDisposable)?.Dispose();
    }

    private IValueAgent<TState> Load(IProgress<double>? progress, CancellationToken cancellationToken)
    {
        lock (_gate)
        {
            return _agent ??= _loadAgent(_notes, progress, cancellationToken);
        }
    }

    private OcspOptions SettleOptions()
    {
        if (_options is { Ocsp: { } given, AutoTolerance: false })
        {
            return given.Validate();
        }

        lock (_gate)
        {
            var tolerance = Agent.AutoTolerance(Sample);
            _notes.Add(
                Invariant($"The automatic tolerance is {tolerance:G4}: a tenth of the mean gap between the agent's best and worst action.")
            );
            return (_options.Ocsp ?? new() { Tolerance = 0 }).Validate() with { Tolerance = tolerance };
        }
    }

    private string TakeFingerprint()
    {
        // A file's agent is known by the file's digest, and a network's last bits vary between processors.
        var fromFile = File.Exists(Origin?.Agent.Name);
        using var env = CreateEnv();
        var (text, actions, rng, state) = (
            new StringBuilder(),
            (Discrete)env.ActionSpace,
            new Rng(0, Streams.Exploration),
            env.Reset(seed: 0).Observation
        );
        for (var i = 0; i < 200; i++)
        {
            var step = env.Step(actions.Start + rng.NextInt(actions.Count));
            text.AppendJoin(' ', (fromFile ? [] : Agent.Values(state)).Append(step.Reward).Select(value => Invariant($"{value:G5}")))
                .Append(step.Observation as int?)
                .Append(step.Done);
            state = step.Done ? env.Reset().Observation : step.Observation;
        }

        return Digests.OfText(text.ToString());
    }
}
