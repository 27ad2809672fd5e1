namespace OcspGym.Experiments;

/// <summary>
/// Finds the reference, and for every other policy the setting that probes as often. Rates are those of the first ten seeds, so that
/// more seeds leave the settings as they are, and any shard can find them alone.
/// </summary>
internal sealed class RateMatcher
{
    private const int MostSeeds = 10;

    private readonly IReadOnlyList<Arm> _arms;
    private readonly Journal _journal;
    private readonly double _alpha;
    private readonly Dictionary<Arm, double?> _rates = [];

    public RateMatcher(IReadOnlyList<Arm> arms, IReadOnlyList<Arm> awaiting, RunOptions options, Journal journal)
    {
        _arms = [.. arms.Where(arm => !arm.Card.IsSupporting)];
        _journal = journal;
        _alpha = arms[0].Scenario.Options.Alpha;
        Seeds = [.. Enumerable.Range(0, Math.Min(MostSeeds, options.Seeds)).Select(i => options.Seed + i)];
        var families = _arms.GroupBy(arm => arm.Policy).Select(family => family.ToList()).ToList();
        Declared = Declare(families);
        Families =
        [
            .. families.Where(family => families.Count > 1 && !family.Contains(Declared!) && SettingSearch.Applies(family)),
            .. awaiting.GroupBy(arm => arm.Policy).Select(family => family.ToList()),
        ];
    }

    public IReadOnlyList<long> Seeds { get; }

    /// <summary>The policies whose setting may be searched.</summary>
    public IReadOnlyList<IReadOnlyList<Arm>> Families { get; }

    /// <summary>The arm whose rate the others are run at, or null while runs that decide this are missing.</summary>
    public Arm? Reference => Declared ?? (field ??= Choose());

    private Arm? Declared { get; }

    public Match Begin(IReadOnlyList<Arm> family) => new(this, family);

    public IEnumerable<Job> JobsOf(Arm arm) => Seeds.Select(seed => new Job(arm, seed));

    // Where the registrations tell, no run is needed to know it.
    private Arm? Declare(List<List<Arm>> families)
    {
        var family = families.MinBy(family => Comparison.Precedence(family[0].Policy, family[0].Card.Registration?.IsGuaranteed ?? true));
        return family is [{ Card.Registration.IsGuaranteed: true }, ..] && family.TrueForAll(arm => arm.Card.Dial?.Key == "alpha")
            ? family.MinBy(arm => Math.Abs(arm.Card.DialValue - _alpha))
            : null;
    }

    private Arm? Choose()
    {
        var results = _arms.Select(Result).OfType<ArmResult>().ToList();
        return _arms.All(IsKnown) && results.Count > 0 && Comparison.ChooseReference(results, _alpha).Label is var label
            ? _arms.First(arm => arm.Label == label)
            : null;
    }

    private bool IsKnown(Arm arm) => Seeds.All(seed => _journal.Find(arm.Key, seed) is { IsFinal: true });

    private ArmResult? Result(Arm arm)
    {
        var runs = Seeds.Select(seed => _journal.Find(arm.Key, seed)?.Result).OfType<Evaluation.RunResult>().ToList();
        return runs.Count == Seeds.Count ? new(arm.Policy, arm.Setting, runs, []) : null;
    }

    private double? RateOf(Arm arm) => _rates.TryGetValue(arm, out var rate) ? rate : _rates[arm] = Result(arm)?.ProbingRate.Mean;

    /// <summary>One policy's search, as far as the journal carries it.</summary>
    internal sealed class Match
    {
        private readonly RateMatcher _matcher;
        private readonly SettingSearch _search;
        private readonly IEnumerator<IReadOnlyList<Arm>> _steps;

        public Match(RateMatcher matcher, IReadOnlyList<Arm> family)
        {
            _matcher = matcher;
            _search = new(family, matcher.RateOf);
            _steps = Steps(family).GetEnumerator();
            Policy = family[0].Policy;
            Advance();
        }

        public string Policy { get; }

        /// <summary>The arms whose first runs the search waits for. None once it has ended.</summary>
        public IReadOnlyList<Arm> Needs { get; private set; } = [];

        public IReadOnlyList<Arm> Found => _search.Found;

        /// <summary>Goes on as far as it can, and says whether it moved.</summary>
        public bool Advance()
        {
            var moved = false;
            for (; Needs.All(_matcher.IsKnown); moved = true)
            {
                if (!_steps.MoveNext())
                {
                    Needs = [];
                    return moved;
                }

                Needs = _steps.Current;
            }

            return moved;
        }

        private IEnumerable<IReadOnlyList<Arm>> Steps(IReadOnlyList<Arm> family)
        {
            yield return _matcher.Declared is { } declared ? [declared] : _matcher._arms;
            if (_matcher.Reference is { } reference && !family.Contains(reference) && _matcher.RateOf(reference) is { } target)
            {
                foreach (var arm in _search.Run(target))
                {
                    yield return [arm];
                }
            }
        }
    }
}
