using System.Numerics.Tensors;

namespace OcspGym.Agents.Neural;

/// <summary>A linear law of motion for each control, with the range that it is trusted in.</summary>
/// <param name="Laws">For each control and each value of the next state: its slope on each value of the state, then its intercept.</param>
/// <param name="Low">The least of each value.</param>
/// <param name="High">The most of each value.</param>
internal sealed record LinearMotion(float[] Laws, float[] Low, float[] High)
{
    /// <summary>The laws grow with the square of the state's size.</summary>
    public const int LargestState = 64;

    public void Advance(Span<float> state, int control)
    {
        var size = state.Length;
        Span<float> before = stackalloc float[size];
        state.CopyTo(before);
        for (var i = 0; i < size; i++)
        {
            var law = Laws.AsSpan(((control * size) + i) * (size + 1), size + 1);
            state[i] = Math.Clamp(TensorPrimitives.Dot(law[..size], before) + law[size], Low[i], High[i]);
        }
    }

    public bool Fits(int size, int controls) =>
        size <= LargestState
        && Laws.Length == (long)controls * size * (size + 1)
        && (Low.Length, High.Length) == (size, size)
        && Low.Zip(High).All(range => range.First <= range.Second);
}

/// <summary>
/// The input of a network that acts between probes. The last state and its age are not enough, since what was played meanwhile matters.
/// It holds that state, where the laws of motion have carried it, whether it is fresh, its age, and the controls played since.
/// </summary>
internal sealed record Recall(int StateSize, int Controls, int MaxAge, LinearMotion? Motion)
{
    // The latest controls are shown one by one, newest first, and older ones as counts.
    private const int MostRecent = 16;

    /// <summary>The input that is 1 on a probed step and 0 on a blind one.</summary>
    public int FreshInput() => Motion is null ? StateSize : 2 * StateSize;

    public int InputSize() => FreshInput() + 2 + (Controls * Math.Min(MaxAge - 1, MostRecent + 1));

    public void Begin(ReadOnlySpan<float> state, Span<float> input)
    {
        input.Clear();
        state.CopyTo(input);
        state.CopyTo(input[(FreshInput() - StateSize)..]);
        input[FreshInput()] = 1;
    }

    /// <summary>Takes in a control that was played without a probe, after which the state has an age below the maximum.</summary>
    public void Advance(int control, int age, Span<float> input)
    {
        var fresh = FreshInput();
        Motion?.Advance(input[StateSize..fresh], control);
        (input[fresh], input[fresh + 1]) = (0, (float)age / MaxAge);

        var played = input[(fresh + 2)..];
        var recent = played[..Math.Min(played.Length, MostRecent * Controls)];
        var older = played[recent.Length..];
        for (var i = 0; i < older.Length; i++)
        {
            older[i] += recent[recent.Length - Controls + i] / MaxAge;
        }

        recent[..^Controls].CopyTo(recent[Controls..]);
        recent[..Controls].Clear();
        recent[control] = 1;
    }
}
