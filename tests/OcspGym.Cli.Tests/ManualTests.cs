using System.Text.RegularExpressions;

namespace OcspGym.Cli.Tests;

/// <summary>Keeps the manual true: its C# is code that the tests run, its commands work, and its links lead somewhere.</summary>
public class ManualTests
{
    public static TheoryData<string> Pages =>
        ["README.md", .. Directory.GetFiles(Path.Combine(TestData.Root, "docs"), "*.md").Select(path => $"docs/{Path.GetFileName(path)}")];

    [Theory]
    [MemberData(nameof(Pages))]
    public void Code_is_a_copy_of_code_that_runs(string page)
    {
        var sources = new[] { "examples", "tests" }.SelectMany(folder =>
            Directory.GetFiles(Path.Combine(TestData.Root, folder), "*.cs", SearchOption.AllDirectories)
        );
        var snippets = sources
            .SelectMany(path =>
                Regex.Matches(
                    File.ReadAllText(path),
                    @"^( *)// begin-snippet: ([\w-]+)\n(.*?)^ *// end-snippet",
                    RegexOptions.Singleline | RegexOptions.Multiline
                )
            )
            .ToDictionary(
                match => match.Groups[2].Value,
                match => Regex.Replace(match.Groups[3].Value, $"^{match.Groups[1].Value}", "", RegexOptions.Multiline).Trim()
            );
        foreach (Match block in Regex.Matches(Read(page), @"(?:<!-- snippet: ([\w-]+) -->\n)?```csharp\n(.*?)```", RegexOptions.Singleline))
        {
            Assert.Equal(snippets.GetValueOrDefault(block.Groups[1].Value), block.Groups[2].Value.Trim());
        }
    }

    [Theory]
    [MemberData(nameof(Pages))]
    public void Commands_marked_to_run_succeed(string page)
    {
        using var tool = new Tool();
        var lines = Regex
            .Matches(Read(page), @"<!-- run -->\n```sh\n(.*?)```", RegexOptions.Singleline)
            .SelectMany(block => block.Groups[1].Value.Trim().Split('\n'));
        foreach (var line in lines.Select(line => line.Split(" #")[0]))
        {
            Assert.StartsWith("ocsp ", line);
            tool.Run(line[5..]).Succeeded();
        }
    }

    [Theory]
    [MemberData(nameof(Pages))]
    public void Links_lead_somewhere(string page)
    {
        foreach (Match link in Regex.Matches(Read(page), @"\]\((?!http)([^)#]*)(?:#([^)]*))?\)"))
        {
            var target = link.Groups[1].Length == 0 ? page : Path.Combine(Path.GetDirectoryName(page), link.Groups[1].Value);
            Assert.True(Path.Exists(Path.Combine(TestData.Root, target)), link.Value);
            if (link.Groups[2].Success)
            {
                Assert.Contains(
                    link.Groups[2].Value,
                    Regex
                        .Matches(Read(target), "^#+ (.*)", RegexOptions.Multiline)
                        .Select(heading => Regex.Replace(heading.Groups[1].Value.ToLowerInvariant(), @"[^\w -]", "").Replace(' ', '-'))
                );
            }
        }
    }

    private static string Read(string page) => File.ReadAllText(Path.Combine(TestData.Root, page));
}
