using OcspGym.Spaces;

namespace OcspGym.Formats;

/// <summary>Writes a state as a network's input.</summary>
internal delegate void StateWriter<TState>(TState state, Span<float> input);

/// <summary>How a network from a file meets an environment's states.</summary>
internal static class NetworkInput
{
    /// <summary>Flattens states, or for a network of one input on discrete states gives it the state's number.</summary>
    public static StateWriter<TState> For<TState>(Space<TState> states, int inputSize)
    {
        Require.That(
            Fits(states, inputSize),
            $"The network takes {inputSize} inputs, but the states, {states}, flatten to {states.FlatSize}. It is another environment's agent."
        );
        return states.FlatSize == inputSize
            ? states.Flatten
            : (StateWriter<TState>)(object)new StateWriter<int>((state, input) => input[0] = state);
    }

    public static void CheckFit(Env env, int inputSize, int outputSize)
    {
        var actions = Discrete.Of(env.ActionSpace, "A Q network").Count;
        var cause =
            !Fits(env.ObservationSpace, inputSize) ? "It is another environment's agent; check the environment and its options."
            : outputSize == 1 ? "One output is a state's value or a chosen action; OCSP needs a value for each action."
            : outputSize % actions == 0 && outputSize >= 8 * actions
                ? "If it gives a distribution for each action (C51, QR-DQN), export a module that returns their means to ONNX."
            : "It is another environment's agent; check the environment and its options.";
        Require.That(
            Fits(env.ObservationSpace, inputSize) && outputSize == actions,
            $"The network takes {inputSize} inputs and gives {outputSize} values, but the environment has {env.ObservationSpace.FlatSize} inputs and {actions} actions. {cause}"
        );
    }

    public static int CountRows(int inputs, int inputSize, int outputs, int outputSize)
    {
        var count = inputs / inputSize;
        Require.That(
            count * inputSize == inputs && (long)count * outputSize == outputs,
            $"The network takes {inputSize} inputs and gives {outputSize} outputs, but got {inputs} inputs and room for {outputs}."
        );
        return count;
    }

    public static InvalidInputException Policy(string evidence, string otherwise = "") =>
        Require.Error(
            $"It is a policy network ({evidence}). A policy gives actions or their probabilities, and has no action values, which OCSP needs. Use a value-based agent such as DQN or QR-DQN.{otherwise}"
        );

    private static bool Fits(Space states, int inputSize) => states.FlatSize == inputSize || (states is Discrete && inputSize == 1);
}
