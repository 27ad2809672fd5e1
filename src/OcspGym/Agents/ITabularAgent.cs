namespace OcspGym;

/// <summary>An agent that knows how many states it was made for, so that another environment's agent can be refused.</summary>
internal interface ITabularAgent
{
    int StateCount { get; }
}
