using System.Text.Json.Nodes;
using OcspGym.Fleets;
using OcspGym.Probing;

namespace OcspGym.Tests.Probing;

public sealed class ParticleSnapshotTests : IDisposable
{
    private readonly Env<FloatVector, int> _env = Gym.Make<FloatVector>("CartPole-v1:force_noise=5");

    public static TheoryData<string, int, int> Damage =>
        new()
        {
            { "[]", 0, 1 },
            { "[]", 3, 1 },
            { "[]", 0, 4 },
            { "null", 2, 1 },
            { "[0.5]", 1, 1 },
        };

    public void Dispose() => _env.Dispose();

    [Theory]
    [MemberData(nameof(Damage))]
    public void A_controller_refuses_empty_particles_and_stays_as_it_was(string particle, int first, int count)
    {
        var controller = Policy();
        controller.Decide();
        controller.Observe([0, 0, 0.01f, 0]);
        var snapshot = controller.Snapshot();

        Assert.Throws<InvalidInputException>(() => controller.Restore(Damaged(snapshot, particle, first, count)));
        Assert.Equal(snapshot, controller.Snapshot());
        controller.Restore(snapshot);
    }

    [Theory]
    [MemberData(nameof(Damage))]
    public void So_does_a_fleet(string particle, int first, int count)
    {
        var fleet = Fleet.Create(Policy, _env.ObservationSpace);
        fleet.Decide(new() { Begin = new Dictionary<string, FloatVector> { ["a"] = [0, 0, 0.01f, 0] } });
        fleet.Act([]);
        var snapshot = fleet.Snapshot();

        Assert.Throws<InvalidInputException>(() => fleet.Restore(Damaged(snapshot, particle, first, count)));
        Assert.Equal(snapshot, fleet.Snapshot());
        fleet.Restore(snapshot);
    }

    [Fact]
    public void A_controller_that_has_seen_no_state_is_restored()
    {
        var (snapshot, controller) = (Policy().Snapshot(), Policy());
        controller.Restore(snapshot);
        Assert.Equal(snapshot, controller.Snapshot());
    }

    private static string Damaged(string snapshot, string particle, int first, int count)
    {
        static IEnumerable<JsonNode> All(JsonNode node) =>
            (
                node switch
                {
                    JsonObject parts => parts.Select(part => part.Value),
                    JsonArray items => items,
                    _ => [],
                }
            )
                .SelectMany(All)
                .Prepend(node);

        var root = JsonNode.Parse(snapshot);
        var particles = All(root)
            .OfType<JsonObject>()
            .Select(part => part["particles"])
            .OfType<JsonArray>()
            .Single(items => items[0] is JsonArray { Count: 4 });
        for (var i = first; i < first + count; i++)
        {
            particles[i] = JsonNode.Parse(particle);
        }

        return root.ToJsonString();
    }

    private Ocsp<FloatVector> Policy() =>
        ValueAgent
            .From<FloatVector>(2, (state, action) => action * (state[2] + state[3]))
            .WithOcsp(Predictors.Particles(_env.Simulator, 4), new OcspOptions { Tolerance = 0.1 });
}
