using System.Globalization;
using CsvHelper;
using OcspGym.Evaluation;
using OcspGym.Models;

namespace OcspGym.Experiments;

/// <summary>results.csv and the trace: numbers at full precision, and text that a spreadsheet will not run as a formula.</summary>
internal static class CsvFiles
{
    public static CsvWriter Open(Stream stream) =>
        CsvWriter.Create(stream, new CsvWriterOptions { Injection = CsvInjection.Escape, NewLine = "\n" }, leaveOpen: true);

    public static void WriteResults(Stream stream, IEnumerable<ArmResult> arms)
    {
        using var csv = Open(stream);
        csv.WriteHeader(["policy", "setting", "seed", .. RunJson.Figures.Select(figure => figure.Key)]);
        foreach (var (arm, run) in arms.SelectMany(arm => arm.Runs.Select(run => (arm, run))))
        {
            csv.WriteField(arm.Policy);
            csv.WriteField(arm.Setting);
            csv.WriteField(run.Seed);
            foreach (var (_, value) in RunJson.Figures)
            {
                csv.WriteField(value(run));
            }

            csv.EndRecord();
        }
    }

    /// <summary>Writes the trace's header, and gives what writes each row. Named states get columns of their own, at the end.</summary>
    public static Action<TracedStep<TState>> StartTrace<TState>(CsvWriter csv, FiniteMdp? model)
    {
        var named = model?.StateNames is not null;
        csv.WriteHeader([
            "step",
            "episode",
            "state",
            "candidate",
            "score",
            "threshold",
            "probability",
            "probed",
            "outage",
            "action",
            "reward",
            .. named ? ["stateName", "actionName"] : Array.Empty<string>(),
        ]);
        return step =>
        {
            var (probe, proposal) = step.Decision;
            csv.WriteField(step.Step);
            csv.WriteField(step.Episode);
            csv.WriteField(Convert.ToString(step.State, CultureInfo.InvariantCulture));
            csv.WriteField(proposal.Candidate);
            csv.WriteField(proposal.Score);
            csv.WriteField(double.IsFinite(proposal.Threshold) ? proposal.Threshold : (double?)null);
            csv.WriteField(proposal.Probability);
            csv.WriteField(probe ? 1 : 0);
            csv.WriteField(step.Outage ? 1 : 0);
            csv.WriteField(step.Action);
            csv.WriteField(step.Reward);
            if (named && step.State is int state)
            {
                csv.WriteField(model!.StateNames![state]);
                csv.WriteField(model.ActionNames?[step.Action]);
            }

            csv.EndRecord();
        };
    }
}
