using OcspGym.Environments;
using OcspGym.Formats;
using OcspGym.Python;
using OcspGym.Spaces;
using OcspGym.Wrappers;

#pragma warning disable IL2026 // Loading a user's assembly needs the whole runtime, and this library is not marked as trimmable.

namespace OcspGym.Experiments;

/// <summary>An environment named as for <c>--env</c>: a registered id, a model file, <c>python:ID</c> or <c>dotnet:My.dll</c>.</summary>
public sealed class EnvSource
{
    private const string None = "none";

    private readonly TextWriter? _log;
    private readonly Func<Env> _create;
    private readonly Models.FiniteMdp? _model;

    /// <summary>Reads the name, and a model file if that is what it names.</summary>
    /// <param name="spec">The environment and its options.</param>
    /// <param name="log">Receives what a Python environment prints.</param>
    public EnvSource(string spec, TextWriter? log = null)
        : this(Spec.Parse(spec), log) { }

    private EnvSource(Func<Env> create, IReadOnlyList<string> notes) => (Spec, _create, Notes) = (Spec.Parse(None), create, notes);

    private EnvSource(Spec spec, TextWriter? log, Env? like = null)
    {
        (Spec, _log) = (spec, log);
        if (spec.Name.StartsWith(PythonEnv.Prefix, StringComparison.Ordinal))
        {
            (IsInProcess, _create) = (false, () => PythonEnv.Make(spec, log));
        }
        else if (spec.Name.StartsWith(DotnetEnv.Prefix, StringComparison.Ordinal))
        {
            (File, _create) = (spec.Name[DotnetEnv.Prefix.Length..], () => DotnetEnv.Make(spec));
        }
        else if (Catalog.LooksLikeFile(spec.Name) && !Gym.Registered.Any(known => known.Id == spec.Name))
        {
            spec.Allow(ModelFile.Options.Select(option => option.Name).Append(StepLimit.Key));
            var (limit, file) = (StepLimit.Read(spec, null), spec.With(StepLimit.Key, null));
            var model = _model = like is null ? ModelFile.Load(file) : ModelFile.LoadDynamics(file, like);
            File = spec.Name;
            IsModelFile = true;
            _create = () => limit is { } steps ? new TimeLimit<int, int>(new MdpEnv(model), steps) : new MdpEnv(model);
            Notes = model.Notes;
        }
        else
        {
            _create = () => Gym.Make(spec);
        }
    }

    /// <summary>The name and options.</summary>
    public Spec Spec { get; }

    /// <summary>What was assumed in opening the environment, in sentences for the user.</summary>
    public IReadOnlyList<string> Notes { get; } = [];

    internal string? File { get; }

    internal bool IsModelFile { get; }

    internal bool IsInProcess { get; } = true;

    /// <summary>A new instance, for the caller to dispose.</summary>
    public Env Create() => _create();

    /// <summary>
    /// Several new instances, for the caller to dispose and to use from one thread at a time. Python's share a process where they can,
    /// so that announced steps take one round trip.
    /// </summary>
    public IReadOnlyList<Env> Create(int count) =>
        IsInProcess ? [.. Enumerable.Range(0, count).Select(_ => _create())] : PythonEnv.MakeMany(Spec, count, _log);

    /// <summary>Stands for real devices, of which only the spaces are known.</summary>
    internal static EnvSource OfSpaces(Space states, Space actions, params IReadOnlyList<string> notes) =>
        new(
            (states, actions) switch
            {
                (Discrete { Start: 0 } from, Discrete { Start: 0 } to) => () => new NoEnv<int, int>(from, to),
                (Box from, Discrete { Start: 0 } to) => () => new NoEnv<FloatVector, int>(from, to),
                (Discrete { Start: 0 } from, Box to) => () => new NoEnv<int, FloatVector>(from, to),
                (Box from, Box to) => (Func<Env>)(() => new NoEnv<FloatVector, FloatVector>(from, to)),
                _ => throw Require.Error($"States and actions must each be a Discrete from 0 or a Box, but are {states} and {actions}."),
            },
            notes
        );

    /// <summary>Likewise, where a believed model gives the names that the agent's file and the callers may use.</summary>
    internal static EnvSource OfNames(Models.FiniteMdp model, string note) =>
        new(() => new NoEnv<int, int>(new Discrete(model.StateCount), new Discrete(model.ActionCount), model), [note]);

    /// <summary>A model that was counted from a log, with the states and actions that only the agent's file shows.</summary>
    internal EnvSource WidenedFor(Spec agent, IFileLoader? loader) =>
        _model is not null && FileSpaces.Wider(_model, agent, loader) is var (states, actions)
            ? new(Spec, _log, new NoEnv<int, int>(states, actions))
            : this;

    /// <summary>An environment that has no name.</summary>
    internal static EnvSource Of(Func<Env> create) => new(create, []);

    /// <summary>The same environment with some options changed.</summary>
    internal EnvSource With(IEnumerable<KeyValuePair<string, string>> options) =>
        Spec.Name == None
            ? throw Require.Error($"There is no environment whose options could be changed. Give --env.")
            : new(options.Aggregate(Spec, (spec, option) => spec.With(option.Key, option.Value)), _log);
}
