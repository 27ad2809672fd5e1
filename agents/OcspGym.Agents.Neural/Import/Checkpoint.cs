using OcspGym.Formats;

namespace OcspGym.Agents.Neural;

/// <summary>Finds the agent's network in whatever torch.save was given, and reads what lies beside it.</summary>
internal sealed partial class Checkpoint : NetworkSource
{
    private readonly object? _data;
    private readonly ImportOptions _options;
    private readonly List<(string Path, object Value)> _found;

    private Checkpoint(object? data, List<(string Path, object Value)> found, ImportOptions options)
    {
        _data = data;
        _found = found;
        _options = options;
    }

    public static NetworkSource Open(object? data, DataMap? metadata, ImportOptions options)
    {
        Require.That(FormatVersion.NameOf(data) is null, $"It is an {Messages.Quote(FormatVersion.NameOf(data)!)} file, not a network.");
        if (options.List("layers") is null && options.Spec.GetString("key") is null or "state_dict")
        {
            var whole = new ImportOptions(options.Spec.With("key", null));
            if (StableBaselines.OfSaved(data, whole) is { } saved)
            {
                return saved;
            }
        }

        var found = DataSearch.Find(data, (_, value) => DataSearch.IsStateDict(value) || DataSearch.IsModule(value));
        Require.That(
            found.Count > 0,
            $"It holds {Data.Describe(data)}, and no state_dict of linear layers. Save one with torch.save(model.state_dict(), path)."
        );
        options.Recorded = new(metadata ?? data);
        var isWired = options.Spec.Options.Keys.Any(key => key is "key" or "layers");
        return !isWired && found is [(_, DataMap only)] && StableBaselines.OfPolicy(only, options) is { } policy
            ? policy
            : new Checkpoint(data, found, options);
    }

    public override DenseNetwork ToNetwork()
    {
        var agent = Take();
        var kind = Choices.IsPolicy(_options.Spec);

        // Whoever names the layers and not the kind has a Q network.
        var isOpen = kind is null && _options.List("layers") is null;
        if (kind is null && agent.Names.FirstOrDefault(name => LayerNames.IsLogDeviation(name) || IsActionBound(name)) is { } spread)
        {
            throw Continuous($"it has {Messages.Quote(spread)}");
        }

        var evidence = isOpen ? ActorName(agent) : null;
        if (kind != true && evidence is null)
        {
            var readout = Readout.OfValues(agent.Tensors, _options.Recorded, _options);
            var state = new StateDict(agent.Tensors, name => agent.Has(name) && !Readout.Describes(name, agent.Tensors[name]), _options);
            evidence = kind is null && readout.Atoms == 1 ? PolicyModule(state, isOpen) : null;
            if (evidence is null)
            {
                if (kind is null && readout.Atoms == 1)
                {
                    _options.Guess(
                        "kind",
                        "values",
                        Choices.Kinds,
                        $"Its outputs are taken as action values. Weights alone cannot tell those from a policy's logits (kind=policy)."
                    );
                }

                return NetworkAssembly.Build(state, readout, _options);
            }
        }

        var reason = evidence is null ? "" : $", since {evidence} (option kind=)";
        _options.Guess("kind", "policy", Choices.Kinds, $"It is taken as a policy, whose log-probabilities serve as values{reason}.");
        return NetworkAssembly.Build(ActorOf(agent), new(Role.Policy), _options);
    }

    private static string? ActorName(SavedNetwork agent) =>
        agent.IsSavedAsActor ? $"it is saved as {Messages.Quote(agent.Path)}"
        : Library.Of(agent.Names) == Library.RLlib ? "it is an RLlib model"
        : agent.Names.FirstOrDefault(LayerNames.IsActor) is { } name ? $"it has {Messages.Quote(name)}"
        : null;

    private string? PolicyModule(StateDict state, bool isOpen)
    {
        if (_options.List("output") is null && state.Stateless.Find(name => LayerNames.Has(name, "softmax", "logsoftmax")) is { } softmax)
        {
            return $"it has a module {Messages.Quote(softmax)}";
        }

        if (!isOpen || _options.List("value") is not null)
        {
            return null;
        }

        if (LayerOrder.PolicyHead(state.Modules) is { } head)
        {
            return $"it has {Messages.Quote(head.Name)} beside a state's value";
        }

        // Weak evidence, but it changes no regret, and keeps logits from being reported as reward.
        var file = Path.GetFileName(_options.Spec.Name);
        var isNamedSo = LayerNames.Has(file, "actor", "ppo", "trpo", "reinforce") && !LayerNames.Has(file, "dqn", "ddqn", "q", "critic");
        return isNamedSo && !state.Modules.Exists(module => LayerNames.IsCritic(module.Name))
            ? $"it is called {Messages.Quote(file)}"
            : null;
    }

    /// <summary>The layers that give the logits or the mean action: all but the critic's and the spread's.</summary>
    private StateDict ActorOf(SavedNetwork agent)
    {
        var isNamed = _options.List("layers") is not null;
        bool IsActors(string name) =>
            agent.Has(name) && !IsSpread(agent.Own(name)) && !IsActionBound(name) && (isNamed || !LayerNames.IsCritic(agent.Own(name)));

        // Actors and critics that are a Sequential each, as CleanRL's and Spinning Up's PPO are, use tanh.
        var hasStateCritic =
            agent.Names.Any(name => name is "critic.0.weight" or "value_layer.0.weight" or "v.v_net.0.weight")
            && !agent.Names.Any(LayerNames.IsTarget);
        _options.UsualActivation = Library.Of(agent.Names)?.Activation ?? (hasStateCritic ? Activation.Tanh : Activation.Relu);
        return new(agent.Tensors, IsActors, _options);
    }

    private SavedNetwork Take()
    {
        var key = _options.Spec.GetString("key");
        var (path, network) =
            key is null ? Choose()
            : _found.Find(entry => entry.Path == key) is { Value: not null } named ? named
            : _found is [var only] ? only
            : throw Require.Error($"It has no network under key={key}. {Spelling.Hint(key, _found.Take(40).Select(entry => entry.Path))}");
        Require.That(
            network is DataMap,
            $"It holds a whole model, saved with torch.save(model): {Data.Describe(network)}. What it computes is Python code, which is never run. Save the weights with torch.save(model.state_dict(), path). Or: {ImportOptions.Export}"
        );
        if (path.Length > 0)
        {
            _options.Note(
                $"The network is taken from {Messages.Quote(path)}{(_found.Count > 1 ? $", of {Messages.List(_found.Select(entry => entry.Path))} (option key=)" : "")}."
            );
        }

        if (AgentFiles.Named(_options.Spec, VecNormalize.Option) is { } statistics)
        {
            _options.Normalize(statistics);
        }

        var tensors = (DataMap)network;
        if (tensors.Names.FirstOrDefault(name => LayerNames.IsRecurrent(name) && IsActing(name, key == path ? null : key)) is { } memory)
        {
            throw PythonRoute.Recurrent($"it has {Messages.Quote(memory)}");
        }

        var agent = new SavedNetwork(path, tensors, key == path ? null : key, _options)
        {
            Statistics = StateStatistics.Apply(_data, tensors, _options),
            IsSavedAsActor = LayerNames.IsActor(path) || (LayerNames.Has(path, "policy") && _found.Exists(entry => IsBaseline(entry.Path))),
        };
        if (agent.DropsTargets)
        {
            _options.Note($"The target network beside it is left out.");
        }

        return agent;
    }

    // rsl_rl calls its critic's memory memory_c.
    private static bool IsActing(string name, string? prefix) =>
        (prefix is not null && StateDict.IsUnder(name, prefix)) || !(LayerNames.IsCritic(name) || StateDict.IsUnder(name, "memory_c"));

    private static bool IsBaseline(string path) => LayerNames.Has(path, "value", "critic", "vf", "baseline");

    private (string Path, object Value) Choose()
    {
        var choices = _found;
        void Prefer(Predicate<(string Path, object Value)> test) => choices = choices.Exists(test) ? choices.FindAll(test) : choices;
        Prefer(entry => !LayerNames.IsTarget(entry.Path));
        Prefer(entry => entry.Value is DataMap);
        Prefer(entry => LayerNames.IsActor(entry.Path));
        Prefer(entry => LayerNames.Has(entry.Path, "policy") && _found.Exists(other => IsBaseline(other.Path)));

        // CleanRL saves its actor and its critics as a tuple.
        Prefer(entry => entry.Value is DataMap map && map.Names.Any(name => IsActionBound(name) || LayerNames.IsLogDeviation(name)));
        Require.That(
            choices.Count == 1,
            $"It holds several networks: {Messages.List(choices.Select(entry => entry.Path))}. Choose one with key=NAME."
        );
        return choices[0];
    }
}
