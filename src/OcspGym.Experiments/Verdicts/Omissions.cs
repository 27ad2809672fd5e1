using static OcspGym.Experiments.Wording;

namespace OcspGym.Experiments;

/// <summary>The part of a verdict that says which policies were not run for their time, and how to run them.</summary>
internal static class Omissions
{
    private const string Baseline = "augment";

    public static IEnumerable<Statement> Of(Experiment experiment)
    {
        if (experiment.Unplanned is [_, ..] unplanned)
        {
            yield return new(
                $"There was no time for {Names(unplanned)}. More minutes on the same folder would add {(unplanned.Count == 1 ? "it" : "them")}."
            );
        }

        var isCovered = experiment.Unplanned.Contains(Baseline) || experiment.Arms.Any(arm => arm.Card.Registration?.Retrains == true);
        if (!experiment.IsOfDefaults || isCovered)
        {
            yield break;
        }

        if (experiment.Arms[0].Scenario.BaselineForecast() is not { } forecast)
        {
            yield return new(
                $"The baseline that is trained both to act and to probe, {Baseline}, cannot run here: it needs discrete actions, and states that are numbers or vectors."
            );
            yield break;
        }

        var opening = $"The baseline that is trained both to act and to probe, {Baseline}, is left out for its time: {forecast}.";
        if (experiment.Command is not { } command)
        {
            yield return new($"{opening} To add it, sweep the policies \"{Scenario.Defaults}\" and \"{Baseline}\".");
            yield break;
        }

        string[] flags = [.. command.Contains("--policy") ? Array.Empty<string>() : ["--policy", Scenario.Defaults], "--policy", Baseline];
        yield return new($"{opening} To add it, repeat the command with {Shell.Join(flags)}.", Command: Shell.Join([.. command, .. flags]));
    }
}
