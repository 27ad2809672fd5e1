using OcspGym.Spaces;

namespace OcspGym.Python;

/// <summary>Makes environments that run in Python, each in a process of its own. This runs the module's code, so name only one that you trust.</summary>
public static class PythonEnv
{
    /// <summary>What a spec for a Python environment starts with.</summary>
    public const string Prefix = "python:";

    /// <summary>
    /// Makes the environment of a spec: <c>python:ID</c>, <c>python:module:ID</c> or <c>python:module:Class</c>, where the module may be a .py file's path.
    /// The option <c>python</c> names the interpreter (by default the variable OCSP_PYTHON, else python3), and <c>timeout</c> the seconds allowed for
    /// each call (30). Other options become keyword arguments. Its observations are <see cref="int"/>, <see cref="FloatVector"/>,
    /// <see cref="IntVector"/>, <see cref="TupleValue"/> or <see cref="DictValue"/>, as its space has them. Dispose it to end the process.
    /// </summary>
    /// <param name="spec">The environment and its options.</param>
    /// <param name="log">Receives what the environment prints, on another thread. By default that is dropped, but for its end in an error.</param>
    /// <exception cref="InvalidInputException">Python, the module or the id is missing, an option is refused, or the actions are not discrete.</exception>
    /// <exception cref="EnvFailedException">Python crashed or hung. Calls on the environment throw this too, also for a Python exception.</exception>
    public static Env Make(Spec spec, TextWriter? log = null)
    {
        var bridge = new Bridge(spec, log);
        try
        {
            var (observations, actions) = (
                Wire.Space(bridge.Description.GetProperty("observations")),
                Wire.Space(bridge.Description.GetProperty("actions"))
            );
            Numbering.OfActions(actions, $"Running '{spec.Name}'");
            return (Env)
                Activator.CreateInstance(typeof(BridgedEnv<,>).MakeGenericType(observations.ValueType, actions.ValueType), bridge, null)!;
        }
        catch
        {
            bridge.Dispose();
            throw;
        }
    }

    /// <summary>Makes an environment, as <see cref="Make(Spec, TextWriter)"/> does, with Discrete actions and observations of a known type.</summary>
    public static Env<TObservation, int> Make<TObservation>(string spec, TextWriter? log = null) =>
        Gym.Cast<TObservation, int>(Make(Spec.Parse(spec), log), spec, "PythonEnv");
}
