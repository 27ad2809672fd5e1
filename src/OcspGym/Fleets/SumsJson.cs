using System.Text.Json.Nodes;
using OcspGym.Beliefs;
using OcspGym.Probing;

namespace OcspGym.Fleets;

/// <summary>The sums in a fleet's stored evidence.</summary>
internal static class SumsJson
{
    public static JsonObject Write(Sums sums) =>
        new()
        {
            ["floor"] = sums.Floor,
            ["maxRegret"] = sums.MaxRegret,
            ["delta"] = sums.Delta,
            ["hasLoss"] = sums.HasLoss,
            ["steps"] = sums.Steps,
            ["probes"] = sums.Probes,
            ["episodes"] = sums.Episodes,
            ["open"] = sums.Open,
            ["observed"] = sums.Observed,
            ["lateOutages"] = sums.LateOutages,
            ["lost"] = sums.Lost,
            ["inFlight"] = sums.InFlight,
            ["skipped"] = sums.Skipped,
            ["leastChance"] = sums.LeastChance,
            ["hiddenOutages"] = sums.HiddenOutages,
            ["guessedOutages"] = sums.GuessedOutages,
            ["hiddenLoss"] = sums.HiddenLoss,
            ["guessedLoss"] = sums.GuessedLoss,
            ["seenLoss"] = sums.SeenLoss,
            ["outagePhis"] = StateJson.Write(sums.OutagePhis),
            ["lossPhis"] = StateJson.Write(sums.LossPhis),
            ["lostPhis"] = StateJson.Write(sums.LostPhis),
            ["inFlightPhis"] = StateJson.Write(sums.InFlightPhis),
        };

    public static Sums Read(JsonObject saved)
    {
        var sums = new Sums(StateJson.Amount(saved, "floor"), StateJson.Amount(saved, "maxRegret"), StateJson.Amount(saved, "delta"))
        {
            HasLoss = StateJson.Read<bool>(saved, "hasLoss"),
            Steps = StateJson.Count(saved, "steps"),
            Probes = StateJson.Count(saved, "probes"),
            Episodes = StateJson.Count(saved, "episodes"),
            Open = StateJson.Count(saved, "open"),
            Observed = StateJson.Count(saved, "observed"),
            LateOutages = StateJson.Count(saved, "lateOutages"),
            Lost = StateJson.Count(saved, "lost"),
            InFlight = StateJson.Count(saved, "inFlight"),
            Skipped = StateJson.Count(saved, "skipped"),
            LeastChance = StateJson.Amount(saved, "leastChance"),
            HiddenOutages = StateJson.Amount(saved, "hiddenOutages"),
            GuessedOutages = StateJson.Amount(saved, "guessedOutages"),
            HiddenLoss = StateJson.Amount(saved, "hiddenLoss"),
            GuessedLoss = StateJson.Amount(saved, "guessedLoss"),
            SeenLoss = StateJson.Amount(saved, "seenLoss"),
            OutagePhis = Phis(saved, "outagePhis"),
            LossPhis = Phis(saved, "lossPhis"),
            LostPhis = Phis(saved, "lostPhis"),
            InFlightPhis = Phis(saved, "inFlightPhis"),
        };
        var countsFit = sums.Steps >= sums.Probes && sums.Probes >= sums.Observed && sums.Observed >= sums.LateOutages;
        return countsFit && sums is { Floor: > 0 and <= 1, Delta: > 0 and < 1 } && sums.LeastChance <= sums.Floor
            ? sums
            : throw StateJson.Damaged("sums");
    }

    private static double[] Phis(JsonObject saved, string name) =>
        StateJson.Column<double>(saved, name, HiddenSum.GridSize, phi => phi >= 0 && double.IsFinite(phi));
}
