using System.Text.Json;
using System.Text.Json.Serialization;
using OcspGym.Formats;
using OcspGym.Probing;
using OcspGym.Spaces;

namespace OcspGym.Agents.Neural;

/// <summary>A network that augment-and-train taught both to act and to probe. It is immutable, and runs without libtorch.</summary>
public sealed class AugmentedNetwork
{
    internal const string Key = "probing";
    private const int Version = 1;

    private readonly Recall _recall;
    private readonly ProbeGate _gate;

    private AugmentedNetwork(DenseNetwork network, Probing probing) => (Network, _recall, _gate) = (network, probing.Recall, probing.Gate);

    /// <summary>The network, whose metadata holds all the rest. Save this.</summary>
    public DenseNetwork Network { get; }

    /// <summary>Reads a network's metadata. Null if it was trained otherwise, also if on an <c>AgeWrapper</c>.</summary>
    /// <exception cref="InvalidInputException">The metadata is damaged, or from a later release.</exception>
    public static AugmentedNetwork? From(DenseNetwork network)
    {
        if (!network.Metadata.TryGetValue(Key, out var text))
        {
            return null;
        }

        var probing = Read(text);
        Require.That(
            probing is { Recall: { StateSize: > 0 and <= 1 << 26, Controls: > 0 and <= 1 << 20, MaxAge: > 0 } recall }
                && recall.Motion?.Fits(recall.StateSize, recall.Controls) != false
                && (recall.InputSize(), 2 * recall.Controls) == (network.InputSize, network.OutputSize),
            $"The network's record of how it probes is damaged. Copy the file again, or train it anew."
        );
        return new(network, probing);
    }

    /// <summary>Its plans in an environment, for one policy: <c>agent.PlanGuide(predictor, plans, tolerance).FollowPlans()</c>.</summary>
    /// <exception cref="InvalidInputException">It was trained on other states or actions.</exception>
    public PlanBook<TState, int> Plans<TState>(Env<TState, int> env)
    {
        var encoding = StateEncoding.Usual(env.ObservationSpace);
        Require.That(
            encoding.Size == _recall.StateSize && (env.ActionSpace as Discrete)?.Count == _recall.Controls,
            $"The policy was trained for states of {_recall.StateSize} values and {_recall.Controls} actions, but the environment has {env.ObservationSpace} and {env.ActionSpace}. Train one for this environment."
        );
        return new Book<TState>(this, encoding.Writer(env.ObservationSpace));
    }

    internal static string Describe(Recall recall, ProbeGate gate) =>
        JsonSerializer.Serialize(new(Version, recall, gate), ProbingJson.Default.Probing);

    private static Probing? Read(string text)
    {
        try
        {
            var json = JsonElement.Parse(text);
            var version = json.GetProperty("version").GetInt32();
            Require.That(
                version <= Version,
                $"The network's record of how it probes has format version {version}, but this OcspGym reads up to {Version}. Update OcspGym."
            );
            return json.Deserialize(ProbingJson.Default.Probing);
        }
        catch (Exception error) when (error is JsonException or KeyNotFoundException or InvalidOperationException or FormatException)
        {
            return null;
        }
    }

    internal sealed record Probing(int Version, Recall Recall, ProbeGate Gate);

    /// <summary>The network sees nothing new between probes, so its actions can be read off in advance.</summary>
    private sealed class Book<TState>(AugmentedNetwork owner, StateWriter<TState> write) : PlanBook<TState, int>
    {
        private readonly float[] _state = new float[owner._recall.StateSize];
        private readonly float[] _input = new float[owner.Network.InputSize];
        private readonly float[] _values = new float[owner.Network.OutputSize];
        private readonly System.Buffers.ArrayBufferWriter<int> _plan = new();

        public override ReadOnlyMemory<int> Plan(int page, TState state)
        {
            var recall = owner._recall;
            write(state, _state);
            recall.Begin(_state, _input);
            _plan.ResetWrittenCount();
            for (var age = 0; ; age++)
            {
                owner.Network.Evaluate(_input, _values);
                var (probes, control) = Math.DivRem(owner._gate.Choose(_values, age), recall.Controls);
                _plan.GetSpan(1)[0] = control;
                _plan.Advance(1);
                if (probes == 1 || age + 1 == recall.MaxAge)
                {
                    return _plan.WrittenMemory;
                }

                recall.Advance(control, age + 1, _input);
            }
        }
    }
}

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
    RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true
)]
[JsonSerializable(typeof(AugmentedNetwork.Probing))]
internal sealed partial class ProbingJson : JsonSerializerContext;
