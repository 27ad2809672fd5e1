namespace OcspGym.Vectors;

/// <summary>How the copies of a <see cref="SyncVectorEnv{TObservation, TAction}"/> run.</summary>
public sealed record VectorOptions
{
    /// <summary>When a copy that has ended is reset. On the next step by default, as in Gymnasium.</summary>
    public AutoresetMode Autoreset { get; init; }

    /// <summary>How many copies may step at once. 1 by default; more pays only for slow environments, and changes no result.</summary>
    public int Threads { get; init; } = 1;
}
