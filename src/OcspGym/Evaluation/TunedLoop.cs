using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using OcspGym.Environments;
using OcspGym.Models;
using OcspGym.Probing;
using OcspGym.Probing.Guides;
using OcspGym.Wrappers;

namespace OcspGym.Evaluation;

/// <summary>
/// A cached policy on a finite model, fused into table look-ups with no call and no unpredictable branch. It makes the same
/// draws as <see cref="Run{TState}"/> and gives the same bits, and hands back to it for resets and for gaps in the cache.
/// </summary>
internal sealed class TunedLoop
{
    // A step's kind is OutageFlag | Explored | Sure; it indexes the threshold's change and a counter.
    private const int OutageFlag = 1;
    private const int Explored = 2;
    private const int Sure = 4;

    private const int BlankShift = 1;

    private static readonly ConditionalWeakTable<CachedGuide, byte[]> KnownFlags = [];

    private readonly ProbeWrapper<int, int> _hidden;
    private readonly TimeLimit<int, int>? _limit;
    private readonly MdpEnv _env;
    private readonly ThresholdPolicy<int> _policy;
    private readonly CachedGuide _guide;
    private readonly Tally _tally;
    private readonly byte[] _flags;

    private TunedLoop(ProbeWrapper<int, int> hidden, MdpEnv env, ThresholdPolicy<int> policy, CachedGuide guide, Tally tally)
    {
        (_hidden, _limit, _env, _policy, _guide, _tally) = (hidden, hidden.Inner as TimeLimit<int, int>, env, policy, guide, tally);
        _flags = KnownFlags.GetValue(guide, Flags);
    }

    public bool IsReady => !_policy.AtEpisodeStart && _guide.Node != DecisionCache.Missing && StepsBeforeLimit > 0;

    // The step that truncates is left to the wrapper.
    private long StepsBeforeLimit => _limit is null ? long.MaxValue : _limit.MaxEpisodeSteps.GetValueOrDefault() - _limit.Elapsed - 1;

    public static TunedLoop? TryCreate(object env, object policy, Tally tally) =>
        env is ProbeWrapper<int, int> hidden
        && ((hidden.Inner as TimeLimit<int, int>)?.Inner ?? hidden.Inner) is MdpEnv model
        && policy is ThresholdPolicy<int> { Guide: CachedGuide { Table.HasForbidden: false } guide } cached
        && guide.Plans is not { PageCount: > 1 }
        && cached.Rule.Options is not { DecayingEta: true }
            ? new(hidden, model, cached, guide, tally)
            : null;

    /// <summary>Plays up to a number of steps and says whether the episode ended.</summary>
    public bool Play(long steps)
    {
        var rule = _policy.Rule;
        var loop = new Loop
        {
            Remaining = Math.Min(steps, StepsBeforeLimit),
            State = _hidden.TrueState,
            Root = _guide.Root,
            Age = _guide.Age,
            Node = _guide.Node,
            Mu = rule.Mu,
            Reward = _tally.Reward,
            Draws = _policy.Rng.Generator,
            World = _env.Rng.Generator,

            // NextDouble() < rho, in whole numbers.
            Explore = (long)Math.Ceiling(rule.Rho * (1L << 53)),
        };
        loop.Changes[Explored | OutageFlag] = rule.Change(rule.Rho);
        loop.Changes[Sure | OutageFlag] = loop.Changes[Sure | Explored | OutageFlag] = rule.Change(1);
        var played = loop.Remaining;
        Spin(ref loop);
        played -= loop.Remaining;

        Settle(loop, played);
        return loop.State < 0;
    }

    private static byte[] Flags(CachedGuide guide)
    {
        var (table, flags) = (guide.Table, new byte[guide.Table.Matrix.Length]);
        for (var i = 0; i < flags.Length; i++)
        {
            flags[i] = (byte)(
                (table.Matrix[i] > guide.Tolerance ? OutageFlag : 0) | (table.At(i / table.ActionCount).Blank ? 1 << BlankShift : 0)
            );
        }

        return flags;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Spin(ref Loop loop)
    {
        ref var nodes = ref MemoryMarshal.GetArrayDataReference(_guide.Cache.Nodes);
        ref var roots = ref MemoryMarshal.GetArrayDataReference(_guide.Cache.Roots);
        ref var flags = ref MemoryMarshal.GetArrayDataReference(_flags);
        ref var rows = ref MemoryMarshal.GetArrayDataReference(_env.Model.Sampler.Rows);
        ref var cells = ref MemoryMarshal.GetArrayDataReference(_env.Model.Sampler.Cells);
        var (state, current, mu, reward, actions) = (loop.State, loop.Node, loop.Mu, loop.Reward, _guide.Table.ActionCount);
        do
        {
            ref var node = ref Unsafe.Add(ref nodes, (uint)current);
            ref var root = ref Unsafe.Add(ref roots, (uint)state);
            var row = state * actions;
            int flag = Unsafe.Add(ref flags, (uint)(row + node.Candidate));
            var sure = (int)Unsafe.BitCast<bool, byte>(node.Score >= mu);
            var explored = (int)((ulong)((long)(loop.Draws.Next() >> 11) - loop.Explore) >> 63);

            // All ones on a probe. Masks, since the JIT makes no conditional moves in loops.
            var probe = -(sure | explored);
            var action = node.Candidate ^ ((node.Candidate ^ root.Action) & probe);
            current = node.Next ^ ((node.Next ^ root.Node) & probe);
            loop.Root ^= (loop.Root ^ state) & probe;
            loop.Age = (loop.Age & ~(long)probe) + 1;

            var kind = (uint)((flag & OutageFlag) + (explored * Explored) + (sure * Sure));
            mu -= Unsafe.Add(ref loop.Changes[0], kind);
            Unsafe.Add(ref loop.Counts[0], kind)++;
            loop.Blank += flag >> BlankShift;

            ref var outcome = ref AliasSampler.Draw(ref cells, Unsafe.Add(ref rows, (uint)(row + action)), loop.World.Next());
            reward += outcome.Reward;
            state = outcome.Next;
        } while (--loop.Remaining > 0 && state >= 0 && current != DecisionCache.Missing);
        (loop.State, loop.Node, loop.Mu, loop.Reward) = (state, current, mu, reward);
    }

    private void Settle(in Loop loop, long played)
    {
        var (missed, explored) = (loop.Counts[OutageFlag], loop.Counts[Explored | OutageFlag]);
        var observed = explored + loop.Counts[Sure | OutageFlag] + loop.Counts[Sure | Explored | OutageFlag];
        var probes = played - loop.Counts[0] - missed;
        var rule = _policy.Rule;
        (rule.Mu, rule.Observed, rule.Explored) = (loop.Mu, rule.Observed + observed, rule.Explored + (rule.Rho < 1 ? explored : 0));
        (_guide.Root, _guide.Age, _guide.Node) = (loop.Root, loop.Age, loop.Node);
        (_policy.Steps, _policy.Probes, _policy.Rng.Generator) = (_policy.Steps + played, _policy.Probes + probes, loop.Draws);
        (_tally.Steps, _tally.Reward, _tally.BlankSteps) = (_tally.Steps + played, loop.Reward, _tally.BlankSteps + loop.Blank);
        (_tally.Outages, _tally.Missed) = (_tally.Outages + observed + missed, _tally.Missed + missed);
        _env.Skip(loop.State, loop.World);
        _limit?.Elapsed += (int)played;
        _hidden.Skip(loop.State < 0 ? ~loop.State : loop.State, probes, running: loop.State >= 0);
    }

    private struct Loop
    {
        public long Remaining;
        public int State;
        public int Root;
        public long Age;
        public int Node;
        public double Mu;
        public double Reward;
        public long Explore;
        public long Blank;
        public Pcg64 Draws;
        public Pcg64 World;
        public InlineArray8<double> Changes;
        public InlineArray8<long> Counts;
    }
}
