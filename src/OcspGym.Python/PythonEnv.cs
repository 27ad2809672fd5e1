using System.Diagnostics.CodeAnalysis;
using OcspGym.Spaces;

namespace OcspGym.Python;

/// <summary>Makes environments that run in Python, in a child process. This runs the module's code, so name only one that you trust.</summary>
public static class PythonEnv
{
    /// <summary>What a spec for a Python environment starts with.</summary>
    public const string Prefix = "python:";

    /// <summary>
    /// Makes the environment of a spec: <c>python:ID</c>, <c>python:module:ID</c> or <c>python:module:Class</c>, where the module may be a .py file's path.
    /// The option <c>python</c> names the interpreter (by default the variable OCSP_PYTHON, else python3), and <c>timeout</c> the seconds allowed for
    /// each call (30). <c>wrappers</c> names wrappers to apply, <c>omit</c> parts of the observation to leave out, and <c>discretize_action</c>
    /// bins for continuous actions. Other options become keyword arguments, as JSON if they start with a bracket. Its observations and actions are
    /// <see cref="int"/>, <see cref="FloatVector"/>, <see cref="IntVector"/>, <see cref="TupleValue"/> or <see cref="DictValue"/>, as its spaces
    /// have them. Dispose it to end the process.
    /// </summary>
    /// <param name="spec">The environment and its options.</param>
    /// <param name="log">Receives what the environment prints, on another thread. By default that is dropped, but for its end in an error.</param>
    /// <exception cref="InvalidInputException">Python, the module or the id is missing, an option is refused, or a space is not supported.</exception>
    /// <exception cref="EnvFailedException">Python crashed or hung. Calls on the environment throw this too, also for a Python exception.</exception>
    public static Env Make(Spec spec, TextWriter? log = null) => MakeMany(spec, 1, log)[0];

    /// <summary>Makes an environment, as <see cref="Make(Spec, TextWriter)"/> does, with Discrete actions and observations of a known type.</summary>
    public static Env<TObservation, int> Make<TObservation>(string spec, TextWriter? log = null) => Make<TObservation, int>(spec, log);

    /// <summary>Makes an environment, as <see cref="Make(Spec, TextWriter)"/> does, whose types are known.</summary>
    [SuppressMessage("ApiDesign", "RS0026", Justification = "The number of type arguments tells the overloads apart.")]
    public static Env<TObservation, TAction> Make<TObservation, TAction>(string spec, TextWriter? log = null) =>
        Gym.Cast<TObservation, TAction>(Make(Spec.Parse(spec), log), spec, nameof(PythonEnv));

    /// <summary>
    /// Makes several copies, as <see cref="Make(Spec, TextWriter)"/> does. They share one process if a short trial shows that they do not
    /// affect each other, or as the option <c>share_process</c> says. Steps that are announced with <c>Announce</c> then take one round
    /// trip together. Use the copies from one thread at a time, and dispose each.
    /// </summary>
    public static IReadOnlyList<Env> MakeMany(Spec spec, int count, TextWriter? log = null)
    {
        Require.Positive(count, "The number of copies");
        var copies = EnvHost.Open(spec.With(ActionBins.Key, null), count, log);
        try
        {
            return Array.ConvertAll(copies, copy => ActionBins.Around(spec, _ => Connect(copy)).MadeFrom(spec));
        }
        catch
        {
            Array.ForEach(copies, copy => copy.Dispose());
            throw;
        }
    }

    // The types are spelt out, since a program compiled ahead of time cannot make them as it runs.
    private static Env Connect(EnvCopy copy) =>
        Wire.Space(copy.Description.GetProperty("observations")) switch
        {
            Space<int> => Connect<int>(copy),
            Space<FloatVector> => Connect<FloatVector>(copy),
            Space<IntVector> => Connect<IntVector>(copy),
            Space<TupleValue> => Connect<TupleValue>(copy),
            _ => Connect<DictValue>(copy),
        };

    private static Env Connect<TObservation>(EnvCopy copy) =>
        Wire.Space(copy.Description.GetProperty("actions")) switch
        {
            Space<int> => new BridgedEnv<TObservation, int>(copy, null),
            Space<FloatVector> => new BridgedEnv<TObservation, FloatVector>(copy, null),
            Space<IntVector> => new BridgedEnv<TObservation, IntVector>(copy, null),
            Space<TupleValue> => new BridgedEnv<TObservation, TupleValue>(copy, null),
            _ => new BridgedEnv<TObservation, DictValue>(copy, null),
        };
}
