using System.Text.Json.Nodes;
using OcspGym.Formats;

namespace OcspGym.Agents.AugmentAndTrain;

public sealed partial class AugmentedPolicy
{
    /// <summary>The <c>format</c> that its files carry.</summary>
    public const string Format = "ocspgym.augmented-policy";

    private const int Version = 1;

    /// <summary>Reads a policy that <see cref="Save"/> wrote.</summary>
    /// <exception cref="InvalidInputException">The file is something else, damaged, or newer than this library.</exception>
    public static AugmentedPolicy Load(string path) => InputFile.Read(path, file =>
        {
            var data = file.Container == Container.Json ? file.ReadData() : null;
            Require.That(FormatVersion.Check(data, Format, Version), $"It is not a saved probing policy. 'ocsp train augment' writes one.");
            var document = (DataMap)data!;
            var (actions, mixing) = (Data.Integer(document["actions"]) ?? 0, Data.Number(document["mixing"]) ?? double.NaN);
            var pages = (Data.Items(document["policies"]) ?? []).Select(page => ReadPlans(page, actions)).ToList();
            return mixing is >= 0 and <= 1 && pages.Count is 1 or 2 && pages[0].Plans.Length == pages[^1].Plans.Length
                ? new AugmentedPolicy(actions, pages[0], pages.ElementAtOrDefault(1), mixing)
                : throw Messages.Damaged($"it needs one or two policies over the same states, and a mixing between 0 and 1");
        });

    /// <summary>Writes the policy as versioned JSON, whole or not at all.</summary>
    public void Save(string path) =>
        AtomicFile.WriteAllText(
            path,
            new JsonObject
            {
                ["format"] = Format,
                ["version"] = Version,
                ["actions"] = ActionCount,
                ["mixing"] = Mixing,
                ["policies"] = new JsonArray([.. new[] { _main, _other }.OfType<PricedPlans>().Select(WritePlans)]),
            }.ToJsonString() + "\n"
        );

    private static JsonNode WritePlans(PricedPlans page) =>
        new JsonObject
        {
            ["price"] = page.Price,
            ["exact"] = page.IsExact,
            ["plans"] = new JsonArray([.. page.Plans.Select(plan => new JsonArray([.. plan.Select(action => (JsonNode)action)]))]),
        };

    private static PricedPlans ReadPlans(object? data, int actionCount)
    {
        var page = data as DataMap;
        int[][] plans =
        [
            .. (Data.Items(page?["plans"]) ?? []).Select(plan =>
                (Data.Items(plan) ?? []).Select(action => Data.Integer(action) ?? -1).ToArray()
            ),
        ];
        return
            plans.Length > 0
            && plans.All(plan => plan.Length > 0 && plan.All(action => action >= 0 && action < actionCount))
            && Data.Number(page!["price"]) is { } price
            ? new(price, plans, Data.Number(page["exact"]) == 1)
            : throw Messages.Damaged($"each policy needs a price, and for every state a plan of actions from 0 to {actionCount - 1}");
    }
}
