using System.Globalization;
using System.Text;
using System.Text.Json.Nodes;
using OcspGym.Fleets;

namespace OcspGym.Server;

/// <summary>What a state folder was made for, as its checkpoint keeps it.</summary>
internal static class Identity
{
    public const string Part = "identity";

    /// <summary>A snapshot may be restored under another capacity or patience, but a journal would then get other answers.</summary>
    public static Dictionary<string, string> Of(ServiceOptions service, FleetOptions fleet) =>
        new(service.Identity)
        {
            ["capacity"] = fleet.Capacity?.ToString(CultureInfo.InvariantCulture) ?? "none",
            ["patience"] = fleet.Patience.ToString(CultureInfo.InvariantCulture),
        };

    public static byte[] ToJson(IReadOnlyDictionary<string, string> identity) =>
        Encoding.UTF8.GetBytes(
            new JsonObject(identity.Select(entry => KeyValuePair.Create(entry.Key, (JsonNode?)entry.Value))).ToJsonString()
        );

    public static void RequireSame(byte[] stored, IReadOnlyDictionary<string, string> ours, string folder)
    {
        var theirs = JsonNode.Parse(stored)!.AsObject().ToDictionary(entry => entry.Key, entry => (string)entry.Value!);
        var changes = ours
            .Keys.Union(theirs.Keys)
            .Select(name => (Name: name, Was: theirs.GetValueOrDefault(name, "none"), Is: ours.GetValueOrDefault(name, "none")))
            .Where(entry => entry.Was != entry.Is)
            .Select(entry => $"{entry.Name} was {entry.Was} and is now {entry.Is}")
            .ToList();
        if (changes.Count > 0)
        {
            throw new InvalidInputException(
                $"The state in '{folder}' is of another fleet: {string.Join("; ", changes)}. Its certificate would not hold here. "
                    + "Use the same agent and options, or give a new state folder, which may start from what this one learned."
            );
        }
    }
}
