namespace OcspGym.Experiments;

/// <summary>Work that may take long, and gives a value.</summary>
internal delegate T Stage<out T>(IProgress<double>? progress, CancellationToken cancellationToken);

/// <summary>Runs a stage for the first caller, and keeps its value. A stage that fails or is stopped can be asked again.</summary>
internal sealed class Once<T>(Stage<T> stage)
    where T : class
{
    private readonly Lock _gate = new();
    private volatile T? _value;

    /// <summary>The value, if the stage has run.</summary>
    public T? IfDone => _value;

    public T Get(IProgress<double>? progress = null, CancellationToken cancellationToken = default)
    {
        if (_value is { } done)
        {
            return done;
        }

        if (_gate.IsHeldByCurrentThread)
        {
            throw new InvalidOperationException("A part of a scenario was asked for while it was being made.");
        }

        lock (_gate)
        {
            return _value ??= stage(progress, cancellationToken);
        }
    }
}
