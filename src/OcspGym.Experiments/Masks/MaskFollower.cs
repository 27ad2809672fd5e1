using OcspGym.Spaces;
using OcspGym.Wrappers;

namespace OcspGym.Experiments;

/// <summary>
/// An agent under masks that its run collects as it goes, where not all could be collected beforehand. A run stays on one thread, and
/// begins with a seeded reset of each of its devices, so runs share nothing and threads cannot matter.
/// </summary>
internal sealed class MaskFollower<TState> : IValueAgent<TState>
{
    [ThreadStatic]
    private static SeenMasks<TState>? _seen;

    [ThreadStatic]
    private static bool _isUnderWay;

    private readonly IValueAgent<TState> _masked;

    public MaskFollower(IValueAgent<TState> agent, SeenMasks<TState>? surveyed = null)
    {
        Surveyed = surveyed is null ? null : agent.WithActionMask(surveyed.Allows);
        _masked = agent.WithActionMask(
            (state, action) => surveyed?.Allows(state, action) != false && _seen?.Allows(state, action) != false
        );
    }

    /// <summary>The agent under the masks that were collected beforehand, if any were. It is fixed, as plans need.</summary>
    public IValueAgent<TState>? Surveyed { get; }

    public int ActionCount => _masked.ActionCount;

    public RegretKind RegretKind => _masked.RegretKind;

    /// <summary>The environment, with its masks passed on to the agent.</summary>
    public static Env<TState, int> Watch(Env<TState, int> env) => new Watcher(env);

    public void GetValues(TState state, Span<double> values) => _masked.GetValues(state, values);

    public void GetBatchValues(ReadOnlySpan<TState> states, Span<double> values) => _masked.GetBatchValues(states, values);

    private sealed class Watcher(Env<TState, int> inner) : Wrapper<TState, int>(inner)
    {
        private SeenMasks<TState> _masks = new();

        protected override bool KeepsDynamics => true;

        // Seeds that run in step each announce an action before the next one resets. A fleet's devices all reset first.
        public override void Announce(int action)
        {
            Inner.Announce(action);
            _isUnderWay = true;
        }

        public override StepResult<TState> Step(int action)
        {
            var step = Inner.Step(action);
            _isUnderWay = true;
            if (!step.Done)
            {
                See(step.Observation, step.Info);
            }

            return step;
        }

        protected override ResetResult<TState> OnReset(long? seed, IReadOnlyDictionary<string, object>? options)
        {
            if (seed is not null)
            {
                (_masks, _isUnderWay) = (_isUnderWay ? new() : _seen ?? new(), false);
            }

            var first = Inner.Reset(seed, options);
            See(first.Observation, first.Info);
            return first;
        }

        private void See(TState state, IReadOnlyDictionary<string, object> info)
        {
            _seen = _masks;
            if (InfoMask.Read(info, (Discrete)ActionSpace) is { } mask)
            {
                _masks.Add(state, mask);
            }
        }
    }
}
