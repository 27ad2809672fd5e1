using System.Net;
using System.Text;
using OcspGym.Formats;
using static System.FormattableString;

namespace OcspGym.Experiments;

/// <summary>report.html: one file, with no script and nothing to fetch. All text goes through <see cref="Text"/>.</summary>
internal sealed class HtmlReport(ExperimentResults results, Comparison? comparison, Figure[] figures)
{
    private readonly StringBuilder _html = new();

    public string Write()
    {
        using var css = new StreamReader(typeof(HtmlReport).Assembly.GetManifestResourceStream("report.css")!);
        Raw(
            $"""
            <!DOCTYPE html>
            <html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
            <link rel="icon" href="data:,"><title>{Text(results.Title)}</title><style>{css.ReadToEnd()}</style></head><body><main>
            """
        );
        Element("h1", results.Title);
        Failures();
        if (comparison is not null)
        {
            Decision(comparison);
            Findings();
            FigureGroup("Across settings", "Each point is one setting. Bars are 95% intervals over seeds.", overTime: false);
            FigureGroup(
                "Over time",
                $"One setting of each policy. Bands are 95% intervals over seeds. The bound and the certificate are those of {comparison.Reference.Label}.",
                overTime: true
            );
            Episode(comparison);
            AllArms(comparison);
        }

        Settings();
        Raw("</main></body></html>");
        return _html.ToString();
    }

    private static string Text(string text) => WebUtility.HtmlEncode(Messages.Printable(text));

    private void Decision(Comparison standings)
    {
        Element("p", standings.Verdict, "lead");
        foreach (var warning in results.Warnings)
        {
            Element("p", warning, "warning");
        }

        Element("h2", "At equal probing rate");
        Table(standings.ToRows(), row => row[0] == standings.Reference.Policy);
        Element(
            "p",
            "± gives 95% intervals over seeds, and gains are paired by seed. Two settings mean that time is shared between them to reach the rate. "
                + "(other) marks a policy with no setting at that rate.",
            "small"
        );
        Element(
            "p",
            "An outage is a step on which acting blind would lose more than the tolerance, by the agent's own values. MQE is the share of outages that were not probed. "
                + "A policy that holds alpha keeps that share near its target whatever the predictor, which is no bound on reward or harm.",
            "small"
        );
    }

    private void Failures()
    {
        if (results.Failures.Count > 0)
        {
            Element(
                "p",
                Invariant(
                    $"{results.Failures.Count} runs gave no result, and their settings are left out of the comparison. Repeat the command to try them again."
                ),
                "warning"
            );
            var causes = results.Failures.GroupBy(failure => (failure.Arm, failure.Message));
            Table(
                [
                    ["Policy", "Seeds", "Cause"],
                    .. causes.Select(cause =>
                        new[] { cause.Key.Arm, string.Join(", ", cause.Select(failure => failure.Seed)), cause.Key.Message }
                    ),
                ],
                style: "prose"
            );
        }
    }

    private void Findings()
    {
        if (results.Findings.Count > 0)
        {
            Element("h2", "The paper's claims, instance by instance");
            Table(
                [
                    ["Claim", "Holds on", "Judged by", "Measured"],
                    .. results.Findings.Select(finding =>
                        new[] { finding.Claim, Invariant($"{finding.Holds} of {finding.Instances}"), finding.Test, finding.Detail }
                    ),
                ],
                style: "prose"
            );
        }
    }

    private void FigureGroup(string heading, string explanation, bool overTime)
    {
        Element("h2", heading);
        Element("p", explanation, "small");
        Raw("""<div class="figures">""");
        foreach (var figure in figures.Where(figure => figure.OverTime == overTime))
        {
            Raw($"<figure>{figure.Svg}<figcaption>{Text(figure.Caption)}</figcaption></figure>");
        }

        Raw("</div>");
    }

    private void Episode(Comparison standings)
    {
        if (results.Episode.Count == 0)
        {
            return;
        }

        Element("h2", "The first steps");
        Element(
            "p",
            $"The true states under {standings.Reference.Label}, on the first seed. A solid frame is a probe: only those were seen by the agent.",
            "small"
        );
        Raw("""<div class="film">""");
        foreach (var (step, frame) in results.Episode.Index())
        {
            var (style, words) =
                frame.BeginsEpisode ? ("probed", "start")
                : frame.Probed ? ("probed", frame.Outage ? "outage caught" : "probed")
                : frame.Outage ? ("missed", "outage missed")
                : ("blind", "blind");

            // As an image, so that a picture from the user's environment cannot touch the page.
            var source = Convert.ToBase64String(Encoding.UTF8.GetBytes(frame.Svg));
            Raw(
                Invariant(
                    $"""<figure class="{style}"><img alt="State at step {step}" src="data:image/svg+xml;base64,{source}"><figcaption>{step}: {words}</figcaption></figure>"""
                )
            );
        }

        Raw("</div>");
    }

    private void AllArms(Comparison standings)
    {
        Element("h2", "Every setting");
        Table(
            [
                ["Policy", "Setting", "Probing rate", "MQE", standings.RewardName, "Paper's bound", "Certified", "Runs over the bound"],
                .. standings
                    .Families.SelectMany(family => family)
                    .Select(arm =>
                        new[]
                        {
                            arm.Policy,
                            arm.Setting,
                            arm.ProbingRate.ToString(3),
                            arm.Mqe.ToString(3),
                            arm.Reward(standings.PerEpisode)?.ToString(standings.RewardDecimals) ?? "no episode ended",
                            Invariant($"{arm.Bound:F3}"),
                            arm.CertificateWarning is null ? Invariant($"{arm.Certified:F3}") : "too few outages",
                            arm.Bound is null ? "" : Invariant($"{arm.Runs.Count(run => run.Mqe > run.Bound)} of {arm.Runs.Count}"),
                        }
                    ),
            ],
            row => Arm.LabelOf(row[0], row[1]) == standings.Reference.Label
        );
        Element(
            "p",
            "The paper's bound needs the number of missed outages, which only an evaluator knows. The certified limit comes from what the controller itself saw.",
            "small"
        );
    }

    private void Settings()
    {
        Element("h2", "To repeat this");
        Raw("<dl>");
        foreach (var (name, value) in results.Settings)
        {
            Element("dt", name);
            Element("dd", value);
        }

        Raw("</dl><ul>");
        foreach (var note in results.Notes)
        {
            Element("li", note, "small");
        }

        Raw("</ul>");
    }

    private void Table(
        IReadOnlyList<IReadOnlyList<string>> rows,
        Func<IReadOnlyList<string>, bool>? isReference = null,
        string style = "numbers"
    )
    {
        Raw(
            $"""<div class="scroll"><table class="{style}"><thead><tr>{string.Concat(rows[0].Select(cell => $"<th>{Text(cell)}</th>"))}</tr></thead><tbody>"""
        );
        foreach (var row in rows.Skip(1))
        {
            Raw(
                $"<tr{(isReference?.Invoke(row) == true ? " class=\"reference\"" : "")}>{string.Concat(row.Select(cell => $"<td>{Text(cell)}</td>"))}</tr>"
            );
        }

        Raw("</tbody></table></div>");
    }

    private void Element(string tag, string text, string? style = null) =>
        Raw($"<{tag}{(style is null ? "" : $" class=\"{style}\"")}>{Text(text)}</{tag}>");

    private void Raw(string html) => _html.Append(html).Append('\n');
}
