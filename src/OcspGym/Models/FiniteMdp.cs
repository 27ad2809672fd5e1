namespace OcspGym.Models;

/// <summary>An immutable finite Markov decision process, stored sparsely. <see cref="FiniteMdpBuilder"/> makes one.</summary>
public sealed class FiniteMdp : ISimulator<int>
{
    private readonly int[] _rowStarts;
    private readonly Transition[] _transitions;
    private readonly double[] _initial;
    private readonly Lazy<RepeatedRows> _repeats;
    private readonly Lazy<AliasSampler> _sampler;
    private readonly Lazy<SurvivalMatrix> _survival;

    internal FiniteMdp(int actionCount, int[] rowStarts, Transition[] transitions, double[] initial)
    {
        (ActionCount, _rowStarts, _transitions, _initial) = (actionCount, rowStarts, transitions, initial);
        _repeats = new(() => RepeatedRows.Of(this));
        _sampler = new(() => new AliasSampler(this));
        _survival = new(() => new SurvivalMatrix(this));
    }

    /// <summary>The number of states, numbered from 0.</summary>
    public int StateCount => _initial.Length;

    /// <summary>The number of actions, numbered from 0.</summary>
    public int ActionCount { get; }

    /// <summary>Each state's chance of starting an episode.</summary>
    public ReadOnlySpan<double> Initial => _initial;

    /// <summary>The states' names, where the model has them.</summary>
    public IReadOnlyList<string>? StateNames { get; internal init; }

    /// <summary>The actions' names, where the model has them.</summary>
    public IReadOnlyList<string>? ActionNames { get; internal init; }

    /// <summary>The discount that trainers and planners use when given none.</summary>
    public double DefaultGamma { get; internal init; }

    /// <summary>Whether some state lacks an action. See <see cref="FiniteMdpBuilder.Forbid"/>.</summary>
    public bool ForbidsActions => Forbidden is not null;

    /// <summary>What was assumed in reading the model from a file, in sentences for the user.</summary>
    public IReadOnlyList<string> Notes { get; internal init; } = [];

    /// <summary>How much of it was seen, if it was counted from transitions.</summary>
    public Coverage? Coverage { get; internal set; }

    /// <summary>A flag for each row, or null where every action is allowed.</summary>
    internal bool[]? Forbidden { get; init; }

    internal int TransitionCount => _transitions.Length;

    internal RepeatedRows Repeats => _repeats.Value;

    internal AliasSampler Sampler => _sampler.Value;

    internal SurvivalMatrix Survival => _survival.Value;

    /// <summary>The outcomes of an action in a state, in the order in which they were added. A next state may occur twice.</summary>
    public ReadOnlySpan<Transition> Transitions(int state, int action)
    {
        var row = Row(state, action);
        return _transitions.AsSpan(_rowStarts[row].._rowStarts[row + 1]);
    }

    /// <summary>Whether a state has an action.</summary>
    public bool IsAllowed(int state, int action) => Forbidden?[Row(state, action)] != true;

    (int State, bool Terminated) ISimulator<int>.Step(int state, int action, Rng rng)
    {
        var outcome = Sampler.Draw(Row(state, action), rng.Generator.Next());
        return (outcome.State, outcome.Terminated);
    }

    internal int Row(int state, int action) =>
        (uint)state < (uint)StateCount && (uint)action < (uint)ActionCount ? (state * ActionCount) + action : throw Outside(state, action);

    private InvalidInputException Outside(int state, int action) =>
        Require.Error(
            $"State {state}, action {action} is outside the model, which has {StateCount} states and {ActionCount} actions, numbered from 0."
        );
}
