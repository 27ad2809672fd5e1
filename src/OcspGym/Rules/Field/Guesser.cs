using OcspGym.Beliefs;

namespace OcspGym.Probing;

/// <summary>
/// Guesses what a lost probe would have shown, from the answered ones like it. That is right if losses are blind to the state.
/// A burst of losses leaves devices unwatched for far longer than any rule would, so old beliefs have cells of their own.
/// </summary>
internal sealed class Guesser(double unit)
{
    private const int Old = 6;

    // For outages and then for regrets, each for young beliefs and for old.
    private readonly Calibration[] _cells = [new(unit), new(unit), new(unit), new(unit)];

    public Guess At(in Risk risk) =>
        new(
            Math.Clamp(risk.OutageProbability + Locate(risk, 0).Correction, 0, 1),
            Math.Max(Expected(risk) + Locate(risk, 2).Correction, 0)
        );

    public void Learn(in Risk risk, in Sighting seen)
    {
        Locate(risk, 0).Learn((seen.Outage ? 1 : 0) - risk.OutageProbability);
        Locate(risk, 2).Learn(seen.Regret - Expected(risk));
    }

    public System.Text.Json.Nodes.JsonNode? Save() => StateJson.Write<double[]>([.. _cells.SelectMany(cells => cells.Save())]);

    public void Restore(double[] saved)
    {
        for (var i = 0; i < _cells.Length; i++)
        {
            _cells[i].Restore(saved[(i * saved.Length / _cells.Length)..((i + 1) * saved.Length / _cells.Length)]);
        }
    }

    // It is infinite where every action might be forbidden.
    private static double Expected(in Risk risk) => double.IsFinite(risk.ExpectedRegret) ? risk.ExpectedRegret : 0;

    // Ages 1, 2, 3, 4 and 5; then from 6, 9, 12, 18 and 30.
    private Calibration.Place Locate(in Risk risk, int first) =>
        risk.Age < Old
            ? _cells[first].Locate(risk with { Age = risk.Age == 5 ? 8 : risk.Age }, byOutage: true)
            : _cells[first + 1].Locate(risk with { Age = risk.Age < 12 ? (risk.Age / 3) - 1 : risk.Age < 18 ? 3 : risk.Age < 30 ? 4 : 8 }, byOutage: true);
}
