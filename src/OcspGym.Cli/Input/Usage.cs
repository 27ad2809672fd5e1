using System.CommandLine;

namespace OcspGym.Cli;

/// <summary>Turns the parser's complaints into one message.</summary>
internal static class Usage
{
    public static string Explain(ParseResult parsed)
    {
        var command = parsed.CommandResult.Command;
        var name =
            command is RootCommand ? "ocsp"
            : command.Parents.First() is RootCommand ? $"ocsp {command.Name}"
            : $"ocsp {command.Parents.First().Name} {command.Name}";
        return parsed.UnmatchedTokens switch
        {
            [var word, ..] when command.Subcommands.Count > 0 =>
                $"'{name}' has no command '{word}'. {Spelling.Hint(word, command.Subcommands.Select(known => known.Name))}",
            [var word, ..] when word.StartsWith('-') =>
                $"'{name}' has no option '{word}'. {Spelling.Hint(word.Split('=')[0], command.Options.Select(known => known.Name))}",
            [var word, ..] => $"'{word}' follows no option. Quote a value that has spaces, or see '{name} --help'.",
            _ => $"{parsed.Errors[0].Message} See '{name} --help'.",
        };
    }
}
