namespace OcspGym.Probing.Guides;

/// <summary>Pages of plans. A plan is the actions to play from a probed state, after which the next state is probed.</summary>
internal abstract class PlanBook<TState>
{
    public abstract int PageCount { get; }

    /// <summary>The page to follow from this probe on.</summary>
    public abstract int Choose(double threshold, Rng rng);

    /// <summary>A plan of at least one action, valid until the next call.</summary>
    public abstract ReadOnlyMemory<int> Plan(int page, TState state);
}
