using System.Text.Json;
using OcspGym.Environments;
using OcspGym.Models;
using OcspGym.Spaces;

namespace OcspGym.Python;

/// <summary>An environment that lives in a Python process.</summary>
internal sealed class BridgedEnv<TObservation, TAction> : Env<TObservation, TAction>
{
    private readonly Bridge _bridge;
    private readonly Lazy<PythonTable> _table;
    private readonly int? _limit;
    private long _elapsed;
    private bool _running;

    public BridgedEnv(Bridge bridge, PythonTable? table)
    {
        var description = bridge.Description;
        ObservationSpace = (Space<TObservation>)Wire.Space(description.GetProperty("observations"));
        ActionSpace = (Space<TAction>)Wire.Space(description.GetProperty("actions"));
        (_bridge, _limit) = (bridge, Limit("limit"));
        MaxEpisodeSteps = new[] { _limit, Limit("innerLimit") }.Min();
        _table = new(() => table ?? PythonTable.Verified(bridge, ObservationSpace, ActionSpace));

        int? Limit(string key) =>
            description.GetProperty(key) is { ValueKind: JsonValueKind.Number } json && json.TryGetInt32(out var steps) && steps > 0
                ? steps
                : null;
    }

    public override Space<TObservation> ObservationSpace { get; }

    public override Space<TAction> ActionSpace { get; }

    public override int? MaxEpisodeSteps { get; }

    public override FiniteMdp? Model => NoModelReason is null ? ClaimedModel : null;

    public override string? NoModelReason => _table.Value.Fault;

    public override ISimulator<TObservation>? Simulator => Model as ISimulator<TObservation>;

    internal override FiniteMdp? ClaimedModel => _table.Value.Claimed;

    public override StepResult<TObservation> Step(TAction action)
    {
        if (!_running)
        {
            throw Episode.NotRunning();
        }

        Require.That(ActionSpace.Contains(action), $"Action {action} is outside {ActionSpace}.");
        _running = false;
        var reply = _bridge.Call(["step", ValueJson.From(ActionSpace, action)]);
        var truncated = ++_elapsed >= _limit || reply[4].GetBoolean();
        var step = new StepResult<TObservation>(Observation(reply[0]), reply[2].GetDouble(), reply[3].GetBoolean(), truncated)
        {
            Info = Wire.Info(reply[1]),
        };
        _running = !step.Done;
        return step;
    }

    public override string? RenderText() =>
        WasReset && _bridge.Call(["render"]) is { ValueKind: JsonValueKind.String } text ? text.GetString() : null;

    protected override ResetResult<TObservation> OnReset(long? seed, IReadOnlyDictionary<string, object>? options)
    {
        (_running, _elapsed) = (false, 0);
        var reply = _bridge.Call(["reset", seed, ValueJson.FromAny(options)]);
        var first = new ResetResult<TObservation>(Observation(reply[0])) { Info = Wire.Info(reply[1]) };
        _running = true;
        return first;
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            _bridge.Dispose();
        }

        base.Dispose(disposing);
    }

    // Python's generator has the seed's own stream, and wrappers that draw on this side must not repeat it.
    private protected override Rng CreateRng(long seed) => new(seed, Streams.Bridge);

    private TObservation Observation(JsonElement json)
    {
        // Box bounds are often loose in practice, so only the checker holds values to them; the rest would corrupt a table or a network's input.
        var value = (TObservation)Wire.Value(ObservationSpace, json);
        var fits = value is FloatVector floats
            ? floats.Count == ObservationSpace.FlatSize
            : ObservationSpace is TupleSpace or DictSpace || ObservationSpace.Contains(value);
        return fits
            ? value
            : throw new EnvFailedException(
                FormattableString.Invariant(
                    $"'{_bridge.Spec.Name}' gave the observation {Checking.Excerpt.Of($"{value}")}, which is outside its {ObservationSpace}."
                )
            );
    }
}
