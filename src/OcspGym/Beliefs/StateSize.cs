using OcspGym.Spaces;

namespace OcspGym.Beliefs;

/// <summary>Tells a state from the empty value that a belief holds before it has seen one.</summary>
internal static class StateSize
{
    /// <summary>A vector's length, 0 for null, and otherwise 1.</summary>
    public static int Of<TState>(TState state) =>
        state switch
        {
            null => 0,
            FloatVector vector => vector.Count,
            IntVector vector => vector.Count,
            _ => 1,
        };

    /// <summary>Whether a belief is still as it was made. A predictor cannot tell that from one that a damaged snapshot has emptied.</summary>
    public static bool IsUnseen<TState>(Belief<TState> belief) => belief.States is [var state, ..] && Of(state) == 0;
}
