using System.Text;

namespace OcspGym.Formats;

/// <summary>Reads the names that people give to layers and networks.</summary>
internal static class LayerNames
{
    /// <summary>What noisy layers call the weights that they have in evaluation.</summary>
    public static readonly string[] MeanWeights = ["weight_mu", "mu_weight", "mu_W", "mu_w", "w_mu"];

    private static readonly string[] CriticWords = ["critic", "critics", "value", "val", "v", "vf", "fcv", "baseline", "q", "qf"];

    /// <summary>The lower-case words of a name: "fcAdv_1.weight" has fc, adv and weight.</summary>
    public static string[] Words(string name)
    {
        var spaced = new StringBuilder();
        for (var i = 0; i < Math.Min(name.Length, 256); i++)
        {
            spaced
                .Append(i > 0 && char.IsUpper(name[i]) && char.IsLower(name[i - 1]) ? " " : "")
                .Append(char.IsLetter(name[i]) ? char.ToLowerInvariant(name[i]) : ' ');
        }

        return spaced.ToString().Split(' ', StringSplitOptions.RemoveEmptyEntries);
    }

    public static bool Has(string name, params string[] words) => Words(name).Any(words.Contains);

    /// <summary>The slowly updated copy that DQN trains against. The agent acts on the other.</summary>
    public static bool IsTarget(string name) => Has(name, "target", "tgt", "targ", "old", "targetnet", "targetnetwork", "targetmodel");

    /// <summary>Not "policy": PyTorch's DQN tutorial calls its Q network policy_net.</summary>
    public static bool IsActor(string name) =>
        Has(name, "actor", "pi") || IsLogDeviation(name) || name.Contains("mlp_extractor", StringComparison.Ordinal);

    /// <summary>The spread of a Gaussian policy, which only continuous actions have.</summary>
    public static bool IsLogDeviation(string name) => Has(name, "logstd") || name.Contains("log_std", StringComparison.Ordinal);

    /// <summary>
    /// Beside an actor: the part that values states or actions. The last word that names either decides, as in actor_critic.pi.
    /// </summary>
    public static bool IsCritic(string name) =>
        Words(name).LastOrDefault(word => CriticWords.Contains(word) || word is "actor" or "pi") is { } last && CriticWords.Contains(last);

    /// <summary>The weights that PyTorch's LSTM, GRU and RNN apply to their memory.</summary>
    public static bool IsRecurrent(string name) => name[(name.LastIndexOf('.') + 1)..].StartsWith("weight_hh", StringComparison.Ordinal);

    /// <summary>Whether an output is named as a value, a spread, a probability or a memory, and so is no action.</summary>
    public static bool IsBesideAction(string name) =>
        IsCritic(name)
        || Has(
            name,
            "values",
            "log",
            "logstd",
            "logp",
            "logprob",
            "std",
            "stddev",
            "sigma",
            "var",
            "variance",
            "prob",
            "entropy",
            "hidden"
        );

    /// <summary>The container and index of a module in a Sequential or a ModuleList, as in "net.2".</summary>
    public static (string Parent, int Index)? Position(string name)
    {
        var dot = name.LastIndexOf('.');
        return int.TryParse(name.AsSpan(dot + 1), out var index) ? (name[..(dot + 1)], index) : null;
    }

    /// <summary>A key that sorts "input" first, "output" last, and "fc2" before "fc10".</summary>
    public static string SortKey(string name)
    {
        var key = new StringBuilder(
            Has(name, "input", "in", "first", "embed", "embedding") ? "0"
            : Has(name, "output", "out", "head", "final", "last") ? "2"
            : "1"
        );
        for (var i = 0; i < name.Length;)
        {
            var digits = name.AsSpan(i).IndexOfAnyExceptInRange('0', '9') is >= 0 and var length ? length : name.Length - i;
            key.Append(digits > 0 ? name.Substring(i, digits).PadLeft(6, '0') : name[i..(i + 1)]);
            i += Math.Max(1, digits);
        }

        return key.ToString();
    }
}
