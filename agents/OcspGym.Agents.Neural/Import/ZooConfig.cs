using System.Text.RegularExpressions;
using OcspGym.Formats;
using YamlDotNet.Core;
using YamlDotNet.Core.Events;

namespace OcspGym.Agents.Neural;

/// <summary>
/// The config.yml that the Stable-Baselines3 zoo saves with an agent. Its tags name Python types, so only its text is read.
/// </summary>
/// <param name="Path">Where it is.</param>
/// <param name="NormalizesStates">Whether states went through VecNormalize.</param>
/// <param name="NormalizesRewardsAlone">Whether VecNormalize was there, and left the states alone.</param>
/// <param name="Wrappers">The other wrappers that the environment had, if any.</param>
internal sealed partial record ZooConfig(string Path, bool NormalizesStates, bool NormalizesRewardsAlone, string? Wrappers)
{
    private const int MaxBytes = 1 << 20;

    /// <summary>
    /// In the zoo's folder for the run, or beside the zip as on Hugging Face. Null if there is none, or it is another program's.
    /// </summary>
    public static ZooConfig? Beside(string zip)
    {
        var folder = VecNormalize.ZooFolder(zip) ?? System.IO.Path.GetDirectoryName(zip) ?? "";
        var path = System.IO.Path.Combine(folder, "config.yml");
        if (new FileInfo(path) is not { Exists: true, Length: < MaxBytes })
        {
            return null;
        }

        var settings = Read(path);
        if (!settings.ContainsKey("policy") && !settings.ContainsKey("normalize"))
        {
            return null;
        }

        bool IsSet(string key) => settings.GetValueOrDefault(key, "").ToLowerInvariant() is not ("" or "false" or "null" or "none" or "~");
        var wrappers = ((string[])["env_wrapper", "vec_env_wrapper", "frame_stack"])
            .Where(key => IsSet(key) && settings[key] != "1")
            .Select(key => $"{key} {Messages.Quote(settings[key])}")
            .ToList();
        var normalizes = IsSet("normalize") && !StatesAreRaw().IsMatch(settings["normalize"]);
        return new(path, normalizes, IsSet("normalize") && !normalizes, wrappers.Count > 0 ? string.Join(" and ", wrappers) : null);
    }

    // The settings are a mapping, or the pairs of an OrderedDict. In both, the node after a name is its value.
    private static Dictionary<string, string> Read(string path)
    {
        var settings = new Dictionary<string, string>();
        try
        {
            using var text = File.OpenText(path);
            var parser = new Parser(text);
            while (parser.MoveNext())
            {
                if (parser.Current is Scalar { Value: "policy" or "normalize" or "env_wrapper" or "vec_env_wrapper" or "frame_stack" } name)
                {
                    settings.TryAdd(name.Value, NextNode(parser));
                }
            }
        }
        catch (Exception error) when (error is YamlException or InvalidOperationException)
        {
            // It is no file of the zoo's.
            settings.Clear();
        }

        return settings;
    }

    private static string NextNode(Parser parser)
    {
        var words = new List<string>();
        var depth = 0;
        while (parser.MoveNext())
        {
            depth += parser.Current!.NestingIncrease;
            if (parser.Current is Scalar scalar)
            {
                words.Add(scalar.Value);
            }

            if (depth <= 0)
            {
                break;
            }
        }

        return string.Join(' ', words);
    }

    [GeneratedRegex(@"norm_obs\W+false", RegexOptions.IgnoreCase)]
    private static partial Regex StatesAreRaw();
}
