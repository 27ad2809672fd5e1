using System.Text.Json.Nodes;

namespace OcspGym.Beliefs;

/// <summary>Believes that nothing has changed since the last probe.</summary>
internal sealed class LastStatePredictor<TState, TAction> : Predictor<TState, TAction>
{
    private TState _state = default!;

    public override Belief<TState> Belief => new(new ReadOnlySpan<TState>(in _state), [1.0]);

    public override bool IsFixed => true;

    internal override string Kind => "last";

    public override void Collapse(TState state) => _state = state;

    public override void Advance(TAction action) { }

    public override Predictor<TState, TAction> ForDevice(long seed) => new LastStatePredictor<TState, TAction>();

    public override JsonNode SaveState() => new JsonObject { ["last"] = StateJson.Write(_state) };

    public override void RestoreState(JsonNode state) => _state = StateJson.Read<TState>(state, "last", mayBeNull: true);
}
