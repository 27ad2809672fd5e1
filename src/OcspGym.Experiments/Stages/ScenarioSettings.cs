using OcspGym.Formats;
using OcspGym.Probing;

namespace OcspGym.Experiments;

/// <summary>Describes a scenario for a report, and for telling one experiment from another.</summary>
internal static class ScenarioSettings
{
    public static OrderedDictionary<string, string> Of(string env, Origin? origin, Type agent, string belief, OcspOptions options)
    {
        var settings = new OrderedDictionary<string, string>();
        Part("environment", env, origin?.Env.Spec, origin?.Env.File);
        Part("agent", origin?.Agent.ToString() ?? NameOf(agent), origin?.Agent, origin?.Agent.Name);
        Part("belief", belief, origin?.Belief, origin?.Belief?.GetString("prior") ?? origin?.Belief?.Name);
        if (origin?.Belief is { } named && Catalog.PluginDigest(Catalog.Predictor(named)) is { } plugin)
        {
            settings["belief's plugin" + Digests.Suffix] = plugin;
        }

        settings["tolerance"] = Dial.Text(options.Tolerance);
        settings["alpha"] = Dial.Text(options.Alpha);
        settings["rho"] = Dial.Text(options.Rho);
        settings["eta"] = options.DecayingEta ? "decay" : Dial.Text(options.Eta);
        settings["mu"] = Dial.Text(options.Mu);
        settings["delta"] = Dial.Text(options.Delta);
        settings["score"] = options.Score.Name;
        return settings;

        void Part(string role, string name, Spec? spec, string? file)
        {
            settings[role] = name;
            if (File.Exists(file))
            {
                // ONNX keeps large weights in a file beside the model.
                string[] files = [file, .. new[] { $"{file}.data", $"{file}_data" }.Where(File.Exists)];
                files = role == "agent" ? [.. files, .. AgentFiles.Companions(spec!)] : files;
                settings[role + Digests.Suffix] = string.Join(' ', files.Select(Digests.OfFile));
                if (spec!.Options.Count > 0)
                {
                    settings[$"{role} options"] = spec.ToString()[(spec.Name.Length + 1)..];
                }
            }
        }
    }

    public static string NameOf(Type type) => type.Name.Split('`')[0];
}
