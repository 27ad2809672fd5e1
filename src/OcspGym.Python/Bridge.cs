using System.ComponentModel;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace OcspGym.Python;

/// <summary>Calls the methods of bridge.py's server, and turns what goes wrong into one clear error.</summary>
internal sealed class Bridge : IDisposable
{
    private const string InterpreterKey = "python";
    private const string TimeoutKey = "timeout";
    private const string InterpreterCure = "Choose the interpreter with python=PATH or OCSP_PYTHON.";
    private const double LongestTimeout = 2_000_000;

    // Imports are slow, however quick the steps.
    private const double ShortestStartUp = 10;

    private readonly Spec _spec;
    private readonly TimeSpan _timeout;
    private readonly PythonProcess _process;
    private readonly string _interpreter;
    private bool _disposed;

    public Bridge(Spec spec, TextWriter? log)
    {
        var name = spec.Name.StartsWith(PythonEnv.Prefix, StringComparison.Ordinal) ? spec.Name[PythonEnv.Prefix.Length..] : spec.Name;
        Require.That(name.Length > 0, $"The Python environment's id is missing. Write, for example, python:LunarLander-v3.");
        var seconds = spec.GetDouble(TimeoutKey) ?? 30;
        Require.Positive(seconds, TimeoutKey);
        (_spec, _timeout) = (spec, TimeSpan.FromSeconds(Math.Min(seconds, LongestTimeout)));
        var limit = spec.GetString(StepLimit.Key) is null ? (int?)null : StepLimit.Read(spec, null) ?? -1;
        var options = spec
            .Options.Where(option => option.Key is not (InterpreterKey or TimeoutKey or StepLimit.Key))
            .Select(option => KeyValuePair.Create(option.Key, (JsonNode?)option.Value));
        var startUp = TimeSpan.FromSeconds(Math.Max(_timeout.TotalSeconds, ShortestStartUp));

        (_process, _interpreter) = Start(spec, log, startUp);
        var reply = Exchange(["make", name, new JsonObject(options), limit], startUp);
        if (!reply.TryGetProperty("result", out var description))
        {
            _process.Dispose();
            throw CannotMake(reply);
        }

        Description = description;
    }

    /// <summary>The environment's spaces and step limits.</summary>
    public JsonElement Description { get; }

    /// <summary>A spec for the same environment in the same interpreter.</summary>
    public Spec Spec => _spec.With(InterpreterKey, _interpreter);

    public JsonElement Call(JsonArray request)
    {
        ObjectDisposedException.ThrowIf(_disposed, typeof(PythonEnv));
        var reply = Exchange(request, _timeout);
        return reply.TryGetProperty("result", out var result)
            ? result
            : throw new EnvFailedException($"'{_spec.Name}' failed in {request[0]} with {Error(reply, withPlace: true)}");
    }

    public void Dispose()
    {
        _disposed = true;
        try
        {
            _process.Exchange("""["close"]""", TimeSpan.FromSeconds(Math.Min(_timeout.TotalSeconds, 5)));
        }
        catch (IOException)
        {
            // An environment that cannot close is ended all the same.
        }

        _process.Dispose();
    }

    private static (PythonProcess Process, string Interpreter) Start(Spec spec, TextWriter? log, TimeSpan timeout)
    {
        var chosen = spec.GetString(InterpreterKey) ?? Environment.GetEnvironmentVariable("OCSP_PYTHON");
        string[] candidates =
            !string.IsNullOrWhiteSpace(chosen) ? [chosen]
            : OperatingSystem.IsWindows() ? ["python", "py"]
            : ["python3", "python"];
        string? fault = null;
        foreach (var interpreter in candidates)
        {
            try
            {
                var process = new PythonProcess(interpreter, log);
                process.Exchange(JsonValue.Create(PythonProcess.Script).ToJsonString(), timeout);
                return (process, interpreter);
            }
            catch (Win32Exception error)
            {
                fault ??= $"'{interpreter}' was not found or cannot be run ({new Win32Exception(error.NativeErrorCode).Message}).";
            }
            catch (IOException error)
            {
                fault ??= $"'{interpreter}' does not work as Python 3.8 or later: it {error.Message}";
            }
        }

        throw Require.Error($"'{spec.Name}' needs Python, but {fault} {InterpreterCure}");
    }

    private static string Error(JsonElement reply, bool withPlace)
    {
        var text = OutputTail.OneLine(reply.GetProperty("error").GetString()!).TrimEnd('.', ':');
        text = withPlace && reply.GetProperty("place").GetString() is { } place ? $"{text} ({OutputTail.OneLine(place)})" : text;
        return text.EndsWith('?') ? text : $"{text}.";
    }

    private InvalidInputException CannotMake(JsonElement reply) =>
        reply.GetProperty("missing").GetString() switch
        {
            null => Require.Error($"Python cannot make '{_spec.Name}'. {Error(reply, withPlace: true)}"),
            "gymnasium" => Require.Error(
                $"'{_spec.Name}' needs Gymnasium, which '{_interpreter}' does not have. Run: {_interpreter} -m pip install gymnasium. {InterpreterCure}"
            ),
            _ => Require.Error(
                $"Python cannot make '{_spec.Name}'. {Error(reply, withPlace: false)} Install it for '{_interpreter}', or add its folder to PYTHONPATH. {InterpreterCure}"
            ),
        };

    private JsonElement Exchange(JsonArray request, TimeSpan timeout)
    {
        try
        {
            return _process.Exchange(request.ToJsonString(), timeout);
        }
        catch (IOException error)
        {
            throw new EnvFailedException($"'{_spec.Name}' failed in {request[0]}: Python {error.Message}", error);
        }
    }
}
