using System.Text.Json.Nodes;
using OcspGym.Probing;

namespace OcspGym.Fleets;

/// <summary>A guide's work for all of a fleet's devices. It holds what they share, and keeps what is a device's own in the device.</summary>
internal abstract class DeviceGuides<TState, TAction>
{
    public static DeviceGuides<TState, TAction> For(ProbingPolicy<TState, TAction> policy, Func<ProbingPolicy<TState, TAction>> another)
    {
        if (policy.FirstSteering?.Guide is not { } guide)
        {
            return new PolicyGuides<TState, TAction>(policy, another);
        }

        var general = new BeliefGuides<TState, TAction>(guide.Parts, another);
        return guide is CachedGuide cached
            ? (DeviceGuides<TState, TAction>)(object)new CachedGuides(cached, (BeliefGuides<int, int>)(object)general)
            : general;
    }

    public abstract void Join(ref Device<TAction> device, long seed);

    /// <summary>Fills in the candidate and the risk of each device whose part is <see cref="Part.Blind"/>.</summary>
    public abstract void Assess(Span<Device<TAction>> devices);

    public abstract TAction Probe(ref Device<TAction> device, TState state, TAction best, bool beginsEpisode, int page);

    public abstract void Pass(ref Device<TAction> device);

    /// <inheritdoc cref="Guide{TState, TAction}.Rewind"/>
    public abstract void Rewind(ref Device<TAction> device, TState state, ReadOnlySpan<TAction> played);

    public abstract JsonNode Save(in Device<TAction> device);

    public abstract void Restore(ref Device<TAction> device, JsonNode saved);
}
