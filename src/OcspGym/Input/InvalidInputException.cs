namespace OcspGym;

/// <summary>A parameter, file or name that cannot be used. The message gives the cause and the cure.</summary>
public sealed class InvalidInputException : ArgumentException
{
    /// <summary>Creates the error.</summary>
    public InvalidInputException(string message, Exception? innerException = null)
        : base(message, innerException) { }
}
