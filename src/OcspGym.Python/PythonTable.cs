using System.Collections.Concurrent;
using System.Text.Json;
using OcspGym.Checking;
using OcspGym.Models;
using OcspGym.Spaces;

namespace OcspGym.Python;

/// <summary>The model in a Python environment's table <c>P</c>, and why it cannot be used, if it cannot.</summary>
internal sealed record PythonTable(FiniteMdp? Claimed, string? Fault)
{
    // The copies of an environment share one trial, and one model.
    private static readonly ConcurrentDictionary<(string Spec, string Table), Lazy<PythonTable>> Tried = new();

    /// <summary>Reads the table, and holds it against the steps of a second copy, so that the first one's episode is not disturbed.</summary>
    public static PythonTable Verified(EnvCopy env, Space observations, Space actions)
    {
        if ((observations, actions) is not (Discrete { Start: 0 } states, Discrete { Start: 0 } moves))
        {
            return new(null, null);
        }

        var (spec, json) = (env.Spec, env.Call("table"));
        if (json.ValueKind == JsonValueKind.String)
        {
            return new(null, json.GetString());
        }

        var key = (spec.ToString(), json.GetRawText());
        try
        {
            return Tried.GetOrAdd(key, new Lazy<PythonTable>(() => Try(spec, Read(json, states.Count, moves.Count)))).Value;
        }
        catch (EnvFailedException)
        {
            Tried.TryRemove(key, out _);
            throw;
        }
    }

    private static PythonTable Read(JsonElement json, int states, int actions)
    {
        try
        {
            var builder = new FiniteMdpBuilder(states, actions)
            {
                Initial = [.. json.GetProperty("initial").EnumerateArray().Select(p => p.GetDouble())],
            };
            foreach (var row in json.GetProperty("rows").EnumerateArray())
            {
                builder.Add(
                    row[0].GetInt32(),
                    row[1].GetInt32(),
                    row[2].GetInt32(),
                    row[3].GetDouble(),
                    row[4].GetDouble(),
                    row[5].GetBoolean()
                );
            }

            return new(builder.Build(), null);
        }
        catch (InvalidInputException error)
        {
            return new(null, $"its table P is not a model ({error.Message.TrimEnd('.')})");
        }
    }

    private static PythonTable Try(Spec spec, PythonTable table)
    {
        if (table.Claimed is null)
        {
            return table;
        }

        using var copy = new BridgedEnv<int, int>(EnvHost.Open(spec, 1, null)[0], table);
        var verdict = ModelCheck.Run(copy, new());
        return verdict.Status == CheckStatus.Passed
            ? table
            : table with
            {
                Fault = $"its table P disagrees with its steps ({verdict.Message.TrimEnd('.')})",
            };
    }
}
