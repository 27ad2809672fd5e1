using System.Buffers;
using System.Collections.Concurrent;
using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace OcspGym.Python;

/// <summary>
/// An agent's function in Python. Threads take turns at its processes, which start as they are needed. One that has hung or crashed
/// fails the call that met it, and is replaced at the next.
/// </summary>
internal sealed class Callable<TState> : IDisposable
{
    // Larger batches go in parts, so that a fleet's images need not fit in memory three times over.
    private const int LargestRequest = 1 << 26;
    private const int TrialStates = 7;

    private readonly Spec _spec;
    private readonly StateBatch<TState> _states;
    private readonly JsonObject _actions;
    private readonly TextWriter? _log;
    private readonly SemaphoreSlim _turns;
    private readonly ConcurrentStack<Worker> _idle = [];
    private RecentAnswers? _recent;
    private bool _disposed;

    public Callable(Spec spec, StateBatch<TState> states, JsonObject actions, TextWriter? log)
    {
        Require.That(
            Bridge.NameOf(spec).Split(':') is [.., { Length: > 0 }, var name] && name.Split('.').All(IsIdentifier),
            $"'{spec.Name}' names no Python agent. Write python:FILE.py:NAME or python:MODULE:NAME, where NAME is a function of an array of states, or a Stable-Baselines3 model."
        );
        var processes = spec.GetInt(AgentOptions.Processes) ?? 1;
        Require.Positive(processes, AgentOptions.Processes);
        (_spec, _states, _actions, _log, _turns) = (spec, states, actions, log, new(processes));
        var first = Start();
        _idle.Push(first);
        Facts = first.Facts;
    }

    /// <summary>What the agent tells of itself.</summary>
    public JsonElement Facts { get; }

    /// <summary>Asks about a few states together, twice, and then about some alone. That shows noise, and rows that are mixed up.</summary>
    public Trial Try()
    {
        var states = _states.Draw(TrialStates);
        var (first, again) = (AskOnTrial(states), AskOnTrial(states));
        var width = first.Length / TrialStates;
        var scale = first.Where(double.IsFinite).Select(Math.Abs).DefaultIfEmpty().Max();

        // A batch's size changes the order of sums, and so the last digits, more so in half precision.
        bool Agree(IEnumerable<double> a, double[] b, double slack) =>
            a.Count() == b.Length
            && a.Zip(b).All(pair => pair.First.Equals(pair.Second) || Math.Abs(pair.First - pair.Second) <= slack * scale);
        var repeats = Agree(first, again, 1e-5);
        Require.That(
            !repeats
                || Enumerable
                    .Range(0, 3)
                    .All(i => Agree(first.Skip(i * width).Take(width), AskOnTrial(states.AsSpan(i * _states.Size, _states.Size)), 0.02)),
            $"'{_spec.Name}' gives a state other outputs alone than in a batch. The first axis of its input runs over the states: check the axis of any softmax or mean, and put a network in eval mode. If it takes one state, add batch=false."
        );
        _recent = repeats ? new(_states.Size, width) : null;
        return new(first, width, repeats);
    }

    /// <summary>One round trip. With actions it asks the critic.</summary>
    public void Ask(ReadOnlySpan<TState> states, ReadOnlySpan<float> actions, int width, Span<double> outputs)
    {
        var (most, size) = (Math.Max(1, LargestRequest / _states.Size), actions.Length / Math.Max(1, states.Length));
        var recent = states.Length == 1 && actions.IsEmpty ? _recent : null;
        var buffer = ArrayPool<byte>.Shared.Rent(Math.Min(most, states.Length) * _states.Size);
        for (var first = 0; first < states.Length; first += most)
        {
            var count = Math.Min(most, states.Length - first);
            var data = buffer.AsSpan(0, count * _states.Size);
            var answers = outputs.Slice(first * width, count * width);
            _states.Write(states.Slice(first, count), data);
            var slot = recent?.SlotOf(data) ?? 0;
            if (recent?.TryGet(slot, data, answers) != true)
            {
                Ask(data, actions.Slice(first * size, count * size), answers);
                recent?.Keep(slot, data, answers);
            }
        }

        ArrayPool<byte>.Shared.Return(buffer);
    }

    /// <summary>Refuses a critic that fails or gives other than one value.</summary>
    public void TryCritic(FloatVector action)
    {
        var width =
            AskOnTrial(_states.Draw(TrialStates), [.. Enumerable.Repeat(action, TrialStates).SelectMany(parts => parts)]).Length
            / TrialStates;
        Require.That(width == 1, $"The critic of '{_spec.Name}' must give one value for each state and action, but gives {width}.");
    }

    public void Dispose()
    {
        _disposed = true;
        while (_idle.TryPop(out var worker))
        {
            worker.Bridge.Dispose();
        }
    }

    private static bool IsIdentifier(string name) => name.Length > 0 && name != "py" && name.All(c => char.IsLetterOrDigit(c) || c == '_');

    private void Ask(ReadOnlySpan<byte> states, ReadOnlySpan<float> actions, Span<double> outputs)
    {
        var (worker, count) = (Take(), states.Length / _states.Size);
        try
        {
            var reply = worker.Ask(count, states, actions);
            if (reply.Length != outputs.Length)
            {
                throw new EnvFailedException(
                    $"{(actions.IsEmpty ? "" : "The critic of ")}'{_spec.Name}' must give {outputs.Length / count} output{(outputs.Length == count ? "" : "s")} for each state, but gave {reply.Length / count}."
                );
            }

            reply.CopyTo(outputs);
        }
        finally
        {
            Return(worker);
        }
    }

    // An exception on these states is a fault of the input, and not of a run.
    private double[] AskOnTrial(ReadOnlySpan<byte> states, ReadOnlySpan<float> actions = default)
    {
        var worker = Take();
        try
        {
            return worker.Ask(states.Length / _states.Size, states, actions).ToArray();
        }
        catch (EnvFailedException error) when (worker.Bridge.IsAlive)
        {
            throw new InvalidInputException(
                $"{error.Message} {AgentOptions.Advice(_spec, _states.Describe(), error.Message)}".TrimEnd(),
                error
            );
        }
        finally
        {
            Return(worker);
        }
    }

    private Worker Take()
    {
        ObjectDisposedException.ThrowIf(_disposed, typeof(PythonAgent));
        _turns.Wait();
        try
        {
            return _idle.TryPop(out var worker) ? worker : Start();
        }
        catch
        {
            _turns.Release();
            throw;
        }
    }

    private void Return(Worker worker)
    {
        if (worker.Bridge.IsAlive)
        {
            _idle.Push(worker);
        }

        _turns.Release();
        if (_disposed)
        {
            Dispose();
        }
    }

    private Worker Start()
    {
        var own = new JsonObject
        {
            ["states"] = _states.Describe(),
            ["numbered"] = _states.IsNumbered,
            ["actions"] = _actions.DeepClone(),
            [AgentOptions.Batch] = _spec.GetBool(AgentOptions.Batch) ?? true,
            [AgentOptions.Critic] = _spec.GetString(AgentOptions.Critic),
            [AgentOptions.Normalize] = _spec.GetString(AgentOptions.Normalize),
        };
        var bridge = new Bridge(_spec, AgentOptions.Keys, _log);
        try
        {
            return new(bridge, bridge.Make("load", Bridge.NameOf(_spec), bridge.Options(AgentOptions.Keys), own));
        }
        catch
        {
            bridge.Dispose();
            throw;
        }
    }

    private sealed record Worker(Bridge Bridge, JsonElement Facts)
    {
        private readonly ArrayBufferWriter<byte> _request = new();

        /// <summary>The outputs, which hold until the next question.</summary>
        public ReadOnlySpan<double> Ask(int count, ReadOnlySpan<byte> states, ReadOnlySpan<float> actions)
        {
            _request.ResetWrittenCount();
            _request.Write(MemoryMarshal.AsBytes([count, states.Length]));
            _request.Write(states);
            _request.Write(MemoryMarshal.AsBytes(actions));
            var reply = Bridge.Send(actions.IsEmpty ? "a call" : "its critic", new(MessageKind.Ask, _request.WrittenSpan));
            return MemoryMarshal.Cast<byte, double>(reply);
        }
    }
}

/// <summary>What an agent gave for a few states.</summary>
/// <param name="Outputs">A row for each state.</param>
/// <param name="Width">The length of a row.</param>
/// <param name="Repeats">Whether it gave the same again.</param>
internal sealed record Trial(double[] Outputs, int Width, bool Repeats)
{
    // Few digits, since the last ones vary between processors.
    public string Signature =>
        Repeats ? string.Join(' ', Outputs.Take(256).Select(output => FormattableString.Invariant($"{output:G4}"))) : "random";
}
