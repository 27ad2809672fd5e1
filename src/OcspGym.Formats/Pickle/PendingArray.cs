namespace OcspGym.Formats;

/// <summary>A NumPy array that a pickle has created and not yet filled.</summary>
internal sealed class PendingArray
{
    public object? Result { get; set; }
}
