using OcspGym.Formats;
using OcspGym.Spaces;

namespace OcspGym.Agents.Onnx;

/// <summary>What is to be said about an image's axes, and whether it is a guess.</summary>
internal sealed record ImageReading(string? Note = null, bool IsOpen = false);

/// <summary>Moves an image's channels to where a graph's input has them. PyTorch puts them first, and Gymnasium last.</summary>
internal static class ImageAxes
{
    public const string Option = "transpose";

    [ThreadStatic]
    private static float[]? _scratch;

    /// <summary>How states become the input, and what is to be said about it.</summary>
    public static (StateWriter<TState> Write, ImageReading Reading) For<TState>(
        Space<TState> states,
        long[] inputShape,
        int inputSize,
        bool? transpose
    )
    {
        var write = NetworkInput.For(states, inputSize);

        // An axis of one changes no order.
        int[] given = [.. (states as Box)?.Shape.Where(size => size > 1) ?? []];
        int[] wanted = [.. inputShape.Where(size => size > 1).Select(size => (int)size)];
        if (transpose == false || given.Length < 2 || (wanted.Length < 2 && transpose is null))
        {
            return (write, new());
        }

        var toFirst = wanted.Length < 2 || wanted.SequenceEqual([given[^1], .. given[..^1]]);
        var toLast = !toFirst && wanted.SequenceEqual([.. given[1..], given[0]]);
        if (transpose is null && wanted.SequenceEqual(given))
        {
            var isOpen = toFirst && given.Length == 3;
            return (
                write,
                isOpen
                    ? new(
                        "The image goes in as it is; its shape cannot show whether channels come first (option transpose=).",
                        IsOpen: true
                    )
                    : new()
            );
        }

        Require.That(
            toFirst || toLast,
            $"The network takes {Messages.Shape(wanted)}, but a state is {Messages.Shape(given)}. If its numbers go in as they are stored, give transpose=false."
        );
        var columns = toFirst ? given[^1] : inputSize / given[0];
        var note = $"The state's channels are moved {(toFirst ? "first" : "last")}, as the network's input has them (option transpose=).";
        return ((state, input) => Transpose(write, state, input, columns), new(transpose is null ? note : null));
    }

    private static void Transpose<TState>(StateWriter<TState> write, TState state, Span<float> input, int columns)
    {
        var stored = Scratch.Reserve(ref _scratch, input.Length);
        write(state, stored);
        var rows = input.Length / columns;
        for (var i = 0; i < stored.Length; i++)
        {
            input[(i % columns * rows) + (i / columns)] = stored[i];
        }
    }
}
