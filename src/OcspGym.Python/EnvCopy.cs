using System.Buffers;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace OcspGym.Python;

/// <summary>One copy of an environment in a Python process. A step that was announced is played with the first that any copy needs.</summary>
internal sealed class EnvCopy(EnvHost host, int index, JsonElement description) : IDisposable
{
    private readonly ArrayBufferWriter<byte> _action = new();
    private readonly ArrayBufferWriter<byte> _reply = new();
    private Stage _stage;

    private enum Stage
    {
        Idle,
        Announced,
        Answered,
        Failed,
        Closed,
    }

    /// <summary>The environment's spaces and step limit.</summary>
    public JsonElement Description => description;

    public Spec Spec => host.Bridge.Spec;

    public int Index => index;

    public ReadOnlySpan<byte> Action => _action.WrittenSpan;

    public JsonElement Call(string method) => JsonElement.Parse(Bridge().Call(index, method));

    /// <summary>The reply, which holds until the next call.</summary>
    public ReadOnlySpan<byte> Reset(long? seed, JsonNode? options)
    {
        var bridge = Bridge();
        Forget(Stage.Idle);
        return bridge.Call(index, "reset", seed, options);
    }

    public void Announce(ReadOnlySpan<byte> action)
    {
        ObjectDisposedException.ThrowIf(_stage == Stage.Closed, typeof(PythonEnv));
        if (_stage == Stage.Idle)
        {
            _action.ResetWrittenCount();
            _action.Write(action);
            _stage = Stage.Announced;
            host.Waiting.Add(this);
        }
        else if (!action.SequenceEqual(Action))
        {
            throw new InvalidOperationException("Another action was announced for this step. After Announce, call Step with that action.");
        }
    }

    /// <inheritdoc cref="Reset"/>
    public ReadOnlySpan<byte> Step(ReadOnlySpan<byte> action)
    {
        Announce(action);
        while (_stage == Stage.Announced)
        {
            host.PlayWaiting();
        }

        (var failed, _stage) = (_stage == Stage.Failed, Stage.Idle);
        return failed ? throw host.Bridge.Failure("step", _reply.WrittenSpan) : _reply.WrittenSpan;
    }

    public void Take(ReadOnlySpan<byte> reply, bool failed)
    {
        _reply.ResetWrittenCount();
        _reply.Write(reply);
        _stage = failed ? Stage.Failed : Stage.Answered;
    }

    public void Dispose()
    {
        if (_stage != Stage.Closed)
        {
            Forget(Stage.Closed);
            host.Close(index);
        }
    }

    private Bridge Bridge()
    {
        ObjectDisposedException.ThrowIf(_stage == Stage.Closed, typeof(PythonEnv));
        return host.Bridge;
    }

    private void Forget(Stage next)
    {
        if (_stage == Stage.Announced)
        {
            host.Waiting.Remove(this);
        }

        _stage = next;
    }
}
