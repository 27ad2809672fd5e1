using System.Text.Json.Nodes;
using OcspGym.Beliefs;

namespace OcspGym.Probing;

/// <summary>A baseline in the field. A timer goes by when it last asked, so that it keeps its rhythm and its rate on any link.</summary>
internal sealed class FixedInField(FixedRule rule, bool isTimer) : FieldRule
{
    public override double Threshold => rule.Threshold;

    public override Chance Weigh(in Risk risk, double urgency, long unaskedFor)
    {
        var chance = rule.Weigh(risk with { Score = isTimer ? ProbeScore.OfAge(unaskedFor) : urgency * risk.Score });

        // Random probing must not learn to favour the risky under a capacity.
        return double.IsFinite(rule.Threshold) ? chance : chance with { Score = 0 };
    }

    public override JsonObject Settings() =>
        new()
        {
            ["rule"] = "fixed",
            ["threshold"] = StateJson.Write(rule.Threshold),
            ["chance"] = rule.Below,
        };
}

/// <summary>A user's rule in the field. To it a step without a reply is a blind one, and a late reply is one more update.</summary>
internal sealed class OwnInField<TRule>(TRule rule) : FieldRule
    where TRule : IProbingRule
{
    private TRule _rule = rule;

    public override double Threshold => _rule.Threshold;

    public override bool IsShared => false;

    public override Chance Weigh(in Risk risk, double urgency, long unaskedFor)
    {
        var left = new Risk(urgency * risk.Score, urgency * risk.OutageProbability, urgency * risk.ExpectedRegret, risk.Margin, risk.Age);
        var chance = _rule.Weigh(left);
        return chance.Probability is >= 0 and <= 1 ? chance : throw Chances.Invalid<TRule>(chance.Probability);
    }

    public override void Take(in Risk risk, in Sighting seen) => _rule.Update(risk, seen);
}

internal static class Chances
{
    public static InvalidInputException Invalid<TRule>(double probability) =>
        Require.Error($"The rule {typeof(TRule).Name} gave the probability {probability}. It must be between 0 and 1.");
}
