using System.Collections.Immutable;
using OcspGym.Evaluation;

namespace OcspGym.Experiments;

/// <summary>
/// The order in which a timed comparison takes its policies. Each comes first at a few settings, and at all of them if time is left.
/// Whatever is chosen is written as for <c>--policy</c> and swept from that, so that a plain command repeats it.
/// </summary>
internal sealed class Agenda
{
    // Of the default policies, this many decide the verdict.
    private const int CorePolicies = 3;

    private readonly Scenario _scenario;
    private readonly IReadOnlyList<double>? _alphas;
    private readonly bool _isOfDefaults;
    private readonly List<Entry> _asked;
    private readonly List<Entry> _ranked;

    public Agenda(Scenario scenario, IReadOnlyList<string>? policies, IReadOnlyList<double>? alphas, Deployment? deployment)
    {
        (_scenario, _alphas) = (scenario, alphas);
        _isOfDefaults = policies?.Any(Scenario.IsDefaults) ?? true;
        _asked = scenario.Spell(policies ?? [Scenario.Defaults], deployment).ConvertAll(Read);
        Require.That(_asked.Count > 0, $"An experiment needs at least one policy.");
        var reference = _asked.MinBy(entry => Comparison.Precedence(entry.First.Policy, entry.First.Card.Registration!.IsGuaranteed))!;
        var named = policies ?? [];
        _ranked =
        [
            .. _asked
                .OrderBy(entry => entry != reference)
                .ThenBy(entry => entry.First.Card.Registration!.Retrains)
                .ThenBy(entry => !named.Contains(entry.Whole))
                .ThenBy(Urgency),
        ];
        Reference = reference.Arms.MinBy(arm => arm.Card.Dial is { } dial ? Math.Abs(arm.Card.DialValue - dial.Default) : 0)!;
        var core = _ranked.Take(
            _isOfDefaults ? Math.Max(CorePolicies + (deployment?.Capacity is null ? 0 : 1), named.Count) : _ranked.Count
        );
        CoreArms = Work(null, new(core.ToImmutableDictionary(entry => entry.Whole, entry => entry.Coarse)));
    }

    /// <summary>The arm to time.</summary>
    public Arm Reference { get; }

    /// <summary>About how many settings are run for the policies that decide the verdict.</summary>
    public int CoreArms { get; }

    public IReadOnlyList<Arm> AllArms => [.. _asked.SelectMany(entry => entry.Arms)];

    public IEnumerable<Round> Rounds =>
        [.. _ranked.Select(entry => new Round(entry.Whole, entry.Coarse)), .. _ranked.Select(entry => new Round(entry.Whole, entry.Whole))];

    /// <summary>The reference, and the least that covers the arms which a folder already has.</summary>
    public Choice First(IEnumerable<string>? labels)
    {
        var stored = (labels ?? []).ToHashSet();
        var rounds =
            from entry in _ranked
            let held = entry.Arms.Select(arm => arm.Label).Where(stored.Contains).ToList()
            where held.Count > 0 || entry == _ranked[0]
            let isCovered = !held.Except(_scenario.Sweep([entry.Coarse], _alphas).Select(arm => arm.Label)).Any()
            select KeyValuePair.Create(entry.Whole, isCovered ? entry.Coarse : entry.Whole);
        return new(rounds.ToImmutableDictionary());
    }

    /// <summary>About how many settings must be run to get from one choice to a larger one.</summary>
    public int Work(Choice? before, Choice after)
    {
        string[] ends = [Ends.Always, Ends.Never];
        var joining = _ranked.Skip(1).Where(entry => after.Has(entry.Whole) && before?.Has(entry.Whole) != true);
        var added = Labels(after).Except(before is null ? [] : Labels(before)).Count();
        var searches = joining.Count(entry => entry.Arms.Count > 1);

        // An end that joins as a policy has been run already, but must still be taken.
        return before is not null && added == 0 && joining.Any() ? 1 : added + (Sweeper.UsualTrials * searches);

        IEnumerable<string> Labels(Choice choice) =>
            _scenario.Sweep(Specs(choice), _alphas).Select(arm => arm.Card.AwaitsRate ? arm.Policy : arm.Label).Union(ends);
    }

    public Experiment Experiment(Choice choice, RunOptions options) =>
        new(_scenario.Sweep(Specs(choice), _alphas), options)
        {
            IsOfDefaults = _isOfDefaults,
            Unplanned = [.. _asked.Where(entry => !choice.Has(entry.Whole)).Select(entry => entry.Whole).Except([Ends.Always, Ends.Never])],
        };

    public ExperimentPlan Conclude(Choice choice, RunOptions options) =>
        new(Specs(choice).SequenceEqual(_asked.Select(entry => entry.Whole)) ? null : Specs(choice), Experiment(choice, options));

    // The timer is the rival that users have, and the blend the one that is made to beat it. What plans or trains takes an unknown time.
    private static int Urgency(Entry entry) =>
        entry.First.Policy switch
        {
            "periodic" or AdaptivePolicy.Filling => 0,
            "adaptive:score=blend" => 1,
            "adaptive:score=regret" or "atm" => 2,
            var policy when !Catalog.IsBuiltIn(policy.Split(':')[0]) => 3,
            "planned" or "adaptive:score=plan" => 6,
            "ocsp" or "random" => 4,
            _ => 5,
        };

    private List<string> Specs(Choice choice) =>
        [.. _asked.Where(entry => choice.Has(entry.Whole)).Select(entry => choice.Specs[entry.Whole])];

    // The timer is cheap to run and shows how few probes will do. A baseline's settings may be out of reach, which only its whole sweep forgives.
    private Entry Read(string policy)
    {
        var arms = _scenario.Sweep([policy], _alphas);
        var card = arms[0].Card;
        if (arms.Count <= 4 || card is not { IsOptional: true, Dial: { } dial, Registration: { Retrains: false } and not PeriodicPolicy })
        {
            return new(policy, policy, arms);
        }

        // Every second setting, from the default one. The ends keep the reference's rate between them, which other alphas do anyway.
        var values = arms.Select(arm => arm.Card.DialValue).ToList();
        var middle = Math.Max(0, values.IndexOf(dial.Default));
        var kept = values.Where((_, i) => (i - middle) % 2 == 0 || i == values.Count - 1 || (i == 0 && dial.Key != "alpha"));
        return new(policy, card.Spec!.With(dial.Key, string.Join('+', kept.Select(Dial.Text))).ToString(), arms);
    }

    /// <summary>One policy, as it was asked for, at some of its settings.</summary>
    internal sealed record Round(string Policy, string Spec);

    /// <summary>For each policy that is taken, as it was asked for, how it is run.</summary>
    internal sealed record Choice(ImmutableDictionary<string, string> Specs)
    {
        public bool Has(string policy) => Specs.ContainsKey(policy);

        /// <summary>A policy that is whole stays so.</summary>
        public Choice With(Round round) =>
            Specs.GetValueOrDefault(round.Policy) == round.Policy ? this : new(Specs.SetItem(round.Policy, round.Spec));
    }

    private sealed record Entry(string Whole, string Coarse, IReadOnlyList<Arm> Arms)
    {
        public Arm First => Arms[0];
    }
}
