using OcspGym.Environments;
using OcspGym.Models;

namespace OcspGym;

/// <summary>Makes environments by id.</summary>
public static class Gym
{
    /// <summary>Makes an environment from an id with options, such as <c>Ring-v0:instance=3</c>.</summary>
    public static Env Make(string id)
    {
        var spec = Spec.Parse(id).Allow("instance", "sigma2", "states", "actions");
        Require.That(spec.Name == "Ring-v0", $"There is no environment '{spec.Name}'.");
        return new MdpEnv(new Ring(spec.GetInt("instance") ?? 0, spec.GetInt("states") ?? 30, spec.GetInt("actions") ?? 4).ToModel(spec.GetDouble("sigma2") ?? 0.67));
    }

    /// <summary>Makes an environment with discrete actions and observations of a known type.</summary>
    public static Env<TObservation, int> Make<TObservation>(string id) => (Env<TObservation, int>)Make(id);
}
