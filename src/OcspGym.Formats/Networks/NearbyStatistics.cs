using System.Text.RegularExpressions;

namespace OcspGym.Formats;

/// <summary>Files of statistics that lie beside an agent's, under any name. A network that was trained with them plays badly without.</summary>
internal static partial class NearbyStatistics
{
    private const int MostFiles = 1000;

    /// <summary>Pickles of VecNormalize, and files that are named as statistics of observations. Another agent's are left out.</summary>
    public static List<string> Of(string agent)
    {
        var (own, files) = (Path.GetFileNameWithoutExtension(agent), Neighbours(agent));
        var stems = files.Where(IsAgent).Select(file => Path.GetFileNameWithoutExtension(file)).Append(own).ToList();
        bool IsAnothers(string file) => stems.Where(stem => IsNamedFor(file, stem)).MaxBy(stem => stem.Length) is { } stem && stem != own;
        return files.FindAll(file => (StatisticsName().IsMatch(Path.GetFileName(file)) || IsVecNormalize(file)) && !IsAnothers(file));
    }

    /// <summary>Whether statistics can only be this agent's: they bear its name, or no other agent lies there.</summary>
    public static bool AreTied(string statistics, string agent) =>
        IsNamedFor(statistics, Path.GetFileNameWithoutExtension(agent)) || !Neighbours(agent).Exists(IsAgent);

    /// <summary>For a network that records no training wrappers: refuses it if such a file is surely its own, and else leaves that open.</summary>
    public static void Check(int inputSize, Assumptions assumptions)
    {
        var agent = assumptions.Spec.Name;
        var found = AgentFiles.SettlesScaling(assumptions.Spec) ? [] : Of(agent).FindAll(path => MayScale(path, inputSize));
        if (found.Find(path => AreTied(path, agent)) is { } own)
        {
            throw Require.Error(
                $"'{own}' lies beside it, so its inputs seem to have been normalised. Give normalize={own}, or normalize=none if it takes raw states."
            );
        }

        if (found is [var first, ..])
        {
            assumptions.Guess(
                VecNormalize.Option,
                AgentFiles.None,
                found,
                $"'{first}' lies beside it and is not applied. If it was trained with those statistics, give normalize={first}."
            );
        }
    }

    public static bool IsVecNormalize(string path)
    {
        if (Path.GetExtension(path) is not (".pkl" or ".pickle" or ".stats" or "") || new FileInfo(path).Length < 64)
        {
            return false;
        }

        try
        {
            using var stream = File.OpenRead(path);
            var head = new byte[128];
            return head.AsSpan(0, stream.ReadAtLeast(head, head.Length, throwOnEndOfStream: false)) is [0x80, .. var rest]
                && rest.IndexOf("VecNormalize"u8) >= 0;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }

    /// <summary>False where the statistics can be read and are not of that many inputs.</summary>
    public static bool MayScale(string path, int inputSize)
    {
        try
        {
            return VecNormalize.Read(path).States?.Mean.Length == inputSize;
        }
        catch (InvalidInputException)
        {
            return true;
        }
    }

    private static bool IsNamedFor(string file, string stem) =>
        Path.GetFileName(file) is var name
        && name.Length > stem.Length
        && (
            (name.StartsWith(stem, StringComparison.Ordinal) && !char.IsLetterOrDigit(name[stem.Length]))
            || Path.GetFileNameWithoutExtension(file).EndsWith("_" + stem, StringComparison.Ordinal)
        );

    private static bool IsAgent(string file) =>
        Path.GetExtension(file) is ".zip" or ".pth" or ".pt" or ".onnx" or ".h5" or ".keras" or ".safetensors"
        && !StatisticsName().IsMatch(Path.GetFileName(file))
        && !LayerNames.Has(Path.GetFileName(file), "critic", "optimizer");

    private static List<string> Neighbours(string agent)
    {
        var folder = Path.GetDirectoryName(agent) ?? "";
        return
        [
            .. new DirectoryInfo(folder.Length > 0 ? folder : ".")
                .EnumerateFiles("*", new EnumerationOptions())
                .Take(MostFiles)
                .Where(file => file.Name != Path.GetFileName(agent) && file.Exists)
                .Select(file => Path.Combine(folder, file.Name))
                .Order(StringComparer.Ordinal),
        ];
    }

    [GeneratedRegex(
        @"(^|[\W_])((obs?|observations?|states?|inputs?)[\W_]?(rms|mean|norm|normali[sz](er|ation)|scaler|stats|filter)|normali[sz]er|scaler|running[\W_]?(stats?|state|mean[\W_]?std))([\W_]\w*)?\.(pkl|pickle|npz|npy|pt|pth|json|joblib)$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex StatisticsName();
}
