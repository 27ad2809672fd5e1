using System.Buffers;
using System.Buffers.Binary;
using System.Collections.Concurrent;
using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace OcspGym.Python;

/// <summary>A Python process with copies of one environment. It ends when the last of them is closed.</summary>
internal sealed class EnvHost
{
    private const string ShareKey = "share_process";
    private const int TrialSteps = 300;

    private static readonly string[] OwnKeys = [StepLimit.Key, ShareKey, ActionBins.Key, "wrappers", "omit"];
    private static readonly ConcurrentDictionary<string, bool> Independent = new();

    private readonly ArrayBufferWriter<byte> _request = new();
    private readonly Spec _spec;
    private int _made;
    private int _open;

    private EnvHost(Spec spec, TextWriter? log) => (_spec, Bridge) = (spec, new(spec, OwnKeys, log));

    public Bridge Bridge { get; }

    /// <summary>The copies whose steps are announced, and not yet played.</summary>
    public List<EnvCopy> Waiting { get; } = [];

    /// <summary>Copies in one process, or in one each where they would affect each other.</summary>
    public static EnvCopy[] Open(Spec spec, int count, TextWriter? log)
    {
        Require.That(Bridge.NameOf(spec).Length > 0, $"The Python environment's id is missing. Write, for example, python:LunarLander-v3.");
        _ = StepLimit.Read(spec, null);
        var shares = spec.GetBool(ShareKey) ?? (Independent.TryGetValue(spec.ToString(), out var known) ? known : (bool?)null);
        var (hosts, copies) = (new List<EnvHost> { new(spec, log) }, new List<EnvCopy>());
        try
        {
            if (count > 1 && shares is null)
            {
                shares = Independent[spec.ToString()] = hosts[0].AreIndependent();
                if (shares == false)
                {
                    hosts[0].Bridge.Dispose();
                    hosts.Add(new(spec, log));
                }
            }

            while (copies.Count < count)
            {
                if (copies.Count > 0 && shares == false)
                {
                    hosts.Add(new(spec, log));
                }

                copies.Add(hosts[^1].Add());
            }

            return [.. copies];
        }
        catch
        {
            hosts.ForEach(host => host.Bridge.Dispose());
            throw;
        }
    }

    /// <summary>One round trip, which plays the first of the waiting steps, and all of them unless they are slow.</summary>
    public void PlayWaiting()
    {
        _request.ResetWrittenCount();
        foreach (var copy in Waiting)
        {
            _request.Write(MemoryMarshal.AsBytes([copy.Index]));
            _request.Write(copy.Action);
        }

        var played = 0;
        for (var replies = Bridge.Send("step", new(MessageKind.Step, _request.WrittenSpan)); !replies.IsEmpty; played++)
        {
            var length = BinaryPrimitives.ReadInt32LittleEndian(replies);
            Waiting[played].Take(replies.Slice(sizeof(int), Math.Abs(length)), failed: length < 0);
            replies = replies[(sizeof(int) + Math.Abs(length))..];
        }

        Waiting.RemoveRange(0, played);
    }

    public void Close(int index)
    {
        Bridge.Close(index);
        if (--_open == 0)
        {
            Bridge.Dispose();
        }
    }

    private JsonNode?[] Recipe() =>
        [
            Bridge.NameOf(_spec),
            Bridge.Options(StepLimit.Key, ShareKey),
            _spec.GetString(StepLimit.Key) is null ? null : StepLimit.Read(_spec, null) ?? -1,
        ];

    private EnvCopy Add()
    {
        var description = Bridge.Make("make", Recipe());
        _open++;
        return new(this, _made++, description);
    }

    /// <summary>Copies that use a global generator, or a simulator's one connection, would give other results side by side.</summary>
    private bool AreIndependent()
    {
        var space = Wire.Space(Bridge.Make("make", Recipe()).GetProperty("actions"));
        space.Seed(0);
        var actions = new JsonArray();
        while (actions.Count < TrialSteps)
        {
            _request.ResetWrittenCount();
            Wire.Write(space, space.SampleObject(), _request);
            actions.Add((JsonNode)Convert.ToBase64String(_request.WrittenSpan));
        }

        try
        {
            return Bridge.Make("trial", [actions, .. Recipe()]).ValueKind == JsonValueKind.True;
        }
        catch (Exception error) when (error is InvalidInputException or EnvFailedException)
        {
            return false;
        }
        finally
        {
            Bridge.Close(_made++);
        }
    }
}
