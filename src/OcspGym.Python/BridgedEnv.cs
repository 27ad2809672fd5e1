using System.Buffers;
using System.Buffers.Binary;
using System.Text.Json;
using OcspGym.Environments;
using OcspGym.Models;
using OcspGym.Spaces;

namespace OcspGym.Python;

/// <summary>An environment that lives in a Python process.</summary>
internal sealed class BridgedEnv<TObservation, TAction> : Env<TObservation, TAction>
{
    private readonly EnvCopy _copy;
    private readonly Lazy<PythonTable> _table;
    private readonly ArrayBufferWriter<byte> _action = new();

    // A limit that the spec gave, which an environment with no TimeLimit would not keep by itself.
    private readonly int? _limit;
    private long _elapsed;
    private bool _running;

    public BridgedEnv(EnvCopy copy, PythonTable? table)
    {
        var description = copy.Description;
        ObservationSpace = (Space<TObservation>)Wire.Space(description.GetProperty("observations"));
        ActionSpace = (Space<TAction>)Wire.Space(description.GetProperty("actions"));
        var limit = description.GetProperty("limit");
        MaxEpisodeSteps = limit.ValueKind == JsonValueKind.Number && limit.TryGetInt32(out var steps) && steps > 0 ? steps : null;
        _copy = copy;
        _limit = StepLimit.Read(copy.Spec, null);
        _table = new(() => table ?? PythonTable.Verified(copy, ObservationSpace, ActionSpace));
    }

    public override Space<TObservation> ObservationSpace { get; }

    public override Space<TAction> ActionSpace { get; }

    public override int? MaxEpisodeSteps { get; }

    public override FiniteMdp? Model => NoModelReason is null ? ClaimedModel : null;

    public override string? NoModelReason => _table.Value.Fault;

    public override ISimulator<TObservation>? Simulator => Model as ISimulator<TObservation>;

    internal override FiniteMdp? ClaimedModel => _table.Value.Claimed;

    public override void Announce(TAction action) => _copy.Announce(Encode(action));

    public override StepResult<TObservation> Step(TAction action)
    {
        var encoded = Encode(action);
        _running = false;
        var step = Read(_copy.Step(encoded));
        step = ++_elapsed >= _limit ? step with { Truncated = true } : step;
        _running = !step.Done;
        return step;
    }

    public override string? RenderText() =>
        WasReset && _copy.Call("render") is { ValueKind: JsonValueKind.String } text ? text.GetString() : null;

    protected override ResetResult<TObservation> OnReset(long? seed, IReadOnlyDictionary<string, object>? options)
    {
        (_running, _elapsed) = (false, 0);
        var first = Read(_copy.Reset(seed, ValueJson.FromAny(options)));
        _running = true;
        return new(first.Observation) { Info = first.Info };
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            _copy.Dispose();
        }

        base.Dispose(disposing);
    }

    // Python's generator has the seed's own stream, and wrappers that draw on this side must not repeat it.
    private protected override Rng CreateRng(long seed) => new(seed, Streams.Bridge);

    private ReadOnlySpan<byte> Encode(TAction action)
    {
        if (!_running)
        {
            throw Episode.NotRunning();
        }

        // A continuous action beyond its bounds is the environment's to clip or refuse, as in Gymnasium.
        Require.That(ActionSpace.IsContinuous || ActionSpace.Contains(action), $"Action {action} is outside {ActionSpace}.");
        _action.ResetWrittenCount();
        Wire.Write(ActionSpace, action, _action);
        return _action.WrittenSpan;
    }

    private StepResult<TObservation> Read(ReadOnlySpan<byte> reply)
    {
        var reward = BinaryPrimitives.ReadDoubleLittleEndian(reply);
        var rest = reply[(sizeof(double) + 2)..];
        var observation = Checked(Wire.Read(ObservationSpace, ref rest));
        var step = new StepResult<TObservation>(observation, reward, reply[sizeof(double)] != 0, reply[sizeof(double) + 1] != 0);
        return rest.IsEmpty ? step : step with { Info = Wire.Info(JsonElement.Parse(rest)) };
    }

    private TObservation Checked(TObservation value)
    {
        // Box bounds are often loose in practice, so only the checker holds values to them; the rest would corrupt a table or a network's input.
        return ObservationSpace is Box or TupleSpace or DictSpace || ObservationSpace.Contains(value)
            ? value
            : throw new EnvFailedException(
                FormattableString.Invariant(
                    $"'{_copy.Spec.Name}' gave the observation {Checking.Excerpt.Of($"{value}")}, which is outside its {ObservationSpace}."
                )
            );
    }
}
