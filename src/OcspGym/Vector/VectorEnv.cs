using OcspGym.Environments;
using OcspGym.Spaces;

namespace OcspGym.Vectors;

/// <summary>Copies of an environment that step together, and reset themselves when their episodes end.</summary>
public abstract class VectorEnv<TObservation, TAction> : IDisposable
{
    private bool _running;

    private protected VectorEnv(int count, AutoresetMode autoreset)
    {
        Require.That(count is > 0 and <= 1 << 24, $"A vector environment needs between 1 and {1 << 24} copies, but got {count}.");
        (Count, Autoreset) = (count, autoreset);
    }

    /// <summary>The number of copies.</summary>
    public int Count { get; }

    /// <summary>When a copy that has ended is reset.</summary>
    public AutoresetMode Autoreset { get; }

    /// <summary>The observations of one copy.</summary>
    public abstract Space<TObservation> SingleObservationSpace { get; }

    /// <summary>The actions of one copy.</summary>
    public abstract Space<TAction> SingleActionSpace { get; }

    /// <summary>Starts an episode in every copy.</summary>
    public VectorReset<TObservation> Reset(long? seed = null, IReadOnlyDictionary<string, object>? options = null)
    {
        _running = false;
        var first = OnReset(seed, options);
        SingleActionSpace.SeedOnce(seed);
        _running = true;
        return first;
    }

    /// <summary>Plays an action in each copy.</summary>
    public VectorStep<TObservation> Step(ReadOnlySpan<TAction> actions)
    {
        if (!_running)
        {
            throw Episode.NotRunning();
        }

        Require.That(actions.Length == Count, $"Each of the {Count} copies needs an action of its own, but got {actions.Length}.");
        var wrong = IndexOfWrong(actions);
        Require.That(wrong < 0, $"The action for copy {wrong}, {actions[wrong]}, is outside {SingleActionSpace}.");

        // If a copy throws, the others are out of step until the next reset.
        _running = false;
        var step = OnStep(actions);
        _running = true;
        return step;
    }

    /// <summary>An action for each copy, drawn one after another from <see cref="SingleActionSpace"/>.</summary>
    public TAction[] SampleActions() => [.. Enumerable.Range(0, Count).Select(_ => SingleActionSpace.Sample())];

    /// <inheritdoc/>
    public void Dispose()
    {
        DisposeCopies();
        GC.SuppressFinalize(this);
    }

    private protected abstract VectorReset<TObservation> OnReset(long? seed, IReadOnlyDictionary<string, object>? options);

    private protected abstract VectorStep<TObservation> OnStep(ReadOnlySpan<TAction> actions);

    /// <summary>The first action that is certain to be refused, or -1.</summary>
    private protected abstract int IndexOfWrong(ReadOnlySpan<TAction> actions);

    private protected virtual void DisposeCopies() { }
}
