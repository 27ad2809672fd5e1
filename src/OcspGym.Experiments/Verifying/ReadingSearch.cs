using OcspGym.Formats;

namespace OcspGym.Experiments;

/// <summary>One way of reading an agent's file, and how it compares with the original.</summary>
internal sealed record Candidate(Spec Spec, IReadOnlyList<OpenReading> Open, RegretKind Kind, Discrepancy Discrepancy);

/// <summary>Looks among the readings that a file leaves open for those that give the original's outputs.</summary>
/// <param name="open">Opens the agent under some options.</param>
/// <param name="original">What it should give.</param>
/// <param name="imitate">Takes an agent's outputs in play as an original, by which two readings are told apart.</param>
/// <param name="cancellationToken">Stops the search.</param>
internal sealed class ReadingSearch<TState, TAction>(
    Func<Spec, ResolvedAgent<TState, TAction>> open,
    Original<TState, TAction> original,
    Func<ResolvedAgent<TState, TAction>, Original<TState, TAction>> imitate,
    CancellationToken cancellationToken
)
{
    private const int MostTried = 1000;

    private readonly Dictionary<string, Candidate?> _tried = [];

    /// <summary>The readings that the file allowed.</summary>
    public int Tried => _tried.Values.Count(candidate => candidate is not null);

    /// <summary>
    /// The matches that change the fewest options, the likeliest first, without any that plays as an earlier one does. Two wrong guesses
    /// can hide each other, and one option can open another, so it goes on from each reading that fails, the closest first.
    /// </summary>
    public List<Candidate> Matches(Candidate present, IProgress<double>? progress)
    {
        // What the user gave may be wrong too. Without it, the reader says what else it could be.
        var given = present.Spec.Options.Keys.SelectMany(key =>
            Try(present.Spec.With(key, null))?.Open.Where(reading => reading.Option == key) ?? []
        );
        List<OpenReading> doubted = [.. given.Select(reading => reading with { Others = [reading.Taken, .. reading.Others] })];
        HashSet<string> seen = [Key(present.Spec)];
        for (List<Candidate> level = [present]; level.Count > 0;)
        {
            var from = level.OrderBy(candidate => candidate.Discrepancy.Excess).ToList();
            var specs = from.SelectMany(candidate => candidate.Open.Concat(doubted).SelectMany(reading => Others(candidate.Spec, reading)));
            level = [];
            foreach (var spec in specs.Where(spec => seen.Add(Key(spec))).TakeWhile(_ => _tried.Count < MostTried))
            {
                progress?.Report((double)_tried.Count / MostTried);

                // As a policy it would match whatever shifts all values alike, such as a dueling head that is joined wrongly.
                if (
                    Try(spec) is { } other
                    && (other.Kind != RegretKind.LogProbability || present.Kind == other.Kind || original.ShowsPolicy)
                )
                {
                    level.Add(other);
                }
            }

            if (level.FindAll(candidate => candidate.Discrepancy.IsMatch) is { Count: > 0 } matches)
            {
                List<Candidate> distinct = [];
                distinct.AddRange(matches.Where(match => !distinct.Exists(earlier => PlayAlike(earlier, match))));
                return distinct;
            }
        }

        return [];
    }

    /// <summary>Adds to a match each option that the samples decide: one whose every other value fails them, or plays just the same.</summary>
    public Candidate Settle(Candidate match)
    {
        foreach (var reading in match.Open)
        {
            var rivals = Others(match.Spec, reading).Select(Try).OfType<Candidate>();
            if (
                !rivals.Any(rival => rival.Discrepancy.IsMatch && !PlayAlike(match, rival))
                && Try(match.Spec.With(reading.Option, reading.Taken)) is { Discrepancy.IsMatch: true } settled
                && settled.Kind == match.Kind
            )
            {
                match = settled;
            }
        }

        return match;
    }

    private static IEnumerable<Spec> Others(Spec spec, OpenReading reading) =>
        reading.Others.Select(value => spec.With(reading.Option, value));

    private static string Key(Spec spec) =>
        string.Join(',', spec.Options.Select(option => $"{option.Key}={option.Value}").Order(StringComparer.Ordinal));

    private bool PlayAlike(Candidate one, Candidate other) =>
        one.Kind == other.Kind && With(one.Spec, imitate) is { } played && With(other.Spec, played.Compare)?.IsMatch == true;

    private Candidate? Try(Spec spec) =>
        _tried.TryGetValue(Key(spec), out var known)
            ? known
            : _tried[Key(spec)] = With(spec, agent => new Candidate(spec, agent.OpenReadings, agent.RegretKind, original.Compare(agent)));

    private T? With<T>(Spec spec, Func<ResolvedAgent<TState, TAction>, T> use)
        where T : class
    {
        cancellationToken.ThrowIfCancellationRequested();
        try
        {
            var agent = open(spec);
            using var instance = agent.Instance as IDisposable;
            return use(agent);
        }
        catch (InvalidInputException)
        {
            // The file does not allow this reading.
            return null;
        }
    }
}
