using System.Text.Json.Nodes;
using OcspGym.Beliefs;

namespace OcspGym.Probing.Guides;

/// <summary>The general path: works out each step's candidate and score from the belief and the agent's values as they are now.</summary>
internal sealed class BeliefGuide<TState>(
    Regrets<TState> regrets,
    Predictor<TState> predictor,
    double tolerance,
    ProbeScore score,
    PlanBook<TState>? plans
) : Guide<TState>(regrets, tolerance, predictor.Shape, plans)
{
    private const int None = -1;

    private readonly double[] _expected = new double[regrets.ActionCount];
    private ReadOnlyMemory<int> _plan;
    private long _age;

    // The predictor advances only once the next step is asked for, since the episode may end first.
    private int _unapplied = None;

    public override Advice Advise()
    {
        CatchUp();
        if (_age < _plan.Length)
        {
            return new(_plan.Span[(int)_age], 0);
        }

        var belief = predictor.Belief;
        var total = TotalWeight(belief.Weights);
        var rows = Regrets.Over(belief.States);
        _expected.AsSpan().Clear();
        rows.AddTo(_expected, belief.Weights);
        var candidate = LeastRegret(_expected);
        if (double.IsInfinity(_expected[candidate]))
        {
            return new(candidate, double.PositiveInfinity);
        }

        var outage = rows.WeightAbove(Tolerance, candidate, belief.Weights);

        // Past a plan's end, the plan asks for a probe.
        return new(
            candidate,
            Plans is not null ? 1 : score.Evaluate(new(candidate, outage / total, _expected[candidate] / total, _age, Tolerance))
        );
    }

    public override int Probe(TState state, int best, bool beginsEpisode, int page)
    {
        if (beginsEpisode)
        {
            predictor.BeginEpisode(state);
        }
        else
        {
            predictor.Collapse(state);
        }

        _plan = Plans?.Plan(page, state) ?? default;
        _age = 1;
        return _unapplied = _plan.IsEmpty ? best : _plan.Span[0];
    }

    public override void Proceed(int action)
    {
        CatchUp();
        (_unapplied, _age) = (action, _age + 1);
    }

    public override void Reset(long seed) => predictor.Reset(seed);

    public override JsonNode Save() =>
        new JsonObject
        {
            ["age"] = _age,
            ["unappliedAction"] = _unapplied,
            ["plan"] = StateJson.Write(_plan.ToArray()),
            ["kind"] = predictor.Kind,
            ["predictor"] = predictor.SaveState(),
        };

    public override void Restore(JsonNode saved)
    {
        var kind = StateJson.Read<string>(saved, "kind");
        Require.That(
            kind == predictor.Kind,
            $"The snapshot was taken with a '{kind}' predictor, but this controller has a '{predictor.Kind}' one."
        );
        var (age, unapplied, plan) = (
            StateJson.Read<long>(saved, "age"),
            StateJson.Read<int>(saved, "unappliedAction"),
            StateJson.Read<int[]>(saved, "plan")
        );
        var actionsFit = unapplied >= None && unapplied < _expected.Length && plan.All(action => (uint)action < (uint)_expected.Length);
        Require.That(age >= 0 && actionsFit && saved["predictor"] is not null, $"The snapshot's belief is damaged.");
        predictor.RestoreState(saved["predictor"]!);
        (_age, _unapplied, _plan) = (age, unapplied, plan);
    }

    // Ties go to the lowest action, also where rounding has parted them.
    private static int LeastRegret(ReadOnlySpan<double> expected)
    {
        var least = 0;
        for (var action = 1; action < expected.Length; action++)
        {
            least = expected[action] < expected[least] * (1 - 1e-12) ? action : least;
        }

        return least;
    }

    private double TotalWeight(ReadOnlySpan<double> weights)
    {
        var total = 0.0;
        foreach (var weight in weights)
        {
            total += weight >= 0 ? weight : double.NaN;
        }

        Require.That(
            total > 0 && double.IsFinite(total),
            $"The belief of {predictor.GetType().Name} is not valid: its weights must be finite, 0 or more, and not all 0."
        );
        return total;
    }

    private void CatchUp()
    {
        if (_unapplied != None)
        {
            predictor.Advance(_unapplied);
            _unapplied = None;
        }
    }
}
