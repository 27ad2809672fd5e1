using OcspGym.Spaces;

namespace OcspGym.Formats;

/// <summary>A run of outputs for each part of an action, as networks for MultiDiscrete actions give, and the joint actions that they make.</summary>
internal sealed class ActionBranches
{
    public const string Option = "branches";

    [ThreadStatic]
    private static float[]? _scratch;

    public ActionBranches(int[] sizes)
    {
        var count = sizes.Aggregate(1.0, (product, size) => product * size);
        Require.That(count <= 1 << 16, $"Its action's parts combine to {count:G6} actions, and the limit is {1 << 16}.");
        Sizes = sizes;
        Width = sizes.Sum();
        Count = (int)count;
    }

    public static OptionInfo Info { get; } =
        new(Option, "as the sizes show", "Whether each part of an action has its own run of outputs (true), or each combination one.");

    public int[] Sizes { get; }

    /// <summary>The number of outputs.</summary>
    public int Width { get; }

    /// <summary>The number of joint actions.</summary>
    public int Count { get; }

    /// <summary>The branches of a network that has one for each part of the environment's action, or null.</summary>
    /// <param name="env">The environment.</param>
    /// <param name="outputSize">The network's outputs.</param>
    /// <param name="given">What the user or the file says, if either does.</param>
    /// <param name="kind">What its outputs are.</param>
    /// <param name="open">Its open readings, to which one is added if the sizes fit both ways.</param>
    public static ActionBranches? Of(Env env, int outputSize, bool? given, RegretKind kind, List<OpenReading> open)
    {
        var actions = Discrete.Of(env.ActionSpace, "A Q network");
        int[] sizes = [.. actions.Parts.Select(part => part.Count)];
        var fits = sizes.Length > 1 && sizes.Sum() == outputSize;
        Require.That(
            fits || given != true,
            $"branches=true needs an output for each value of each part of the action, {string.Join(" + ", sizes)}, but the network gives {outputSize}."
        );
        if (fits && given is null && outputSize == actions.Count)
        {
            given = kind == RegretKind.LogProbability;
            Require.That(
                given == true || !open.Exists(reading => reading.Option == "kind"),
                $"Its {outputSize} outputs may be a run for each part of the action, as a policy gives, or one for each combination, as a Q network does. Give kind=policy, or branches=true or branches=false."
            );
            var (taken, other) = given == true ? ("true", "false") : ("false", "true");
            var what = given == true ? "a run for each part of the action" : "one for each combination of the action's parts";
            open.Add(new(Option, taken, [other], $"Its outputs are taken as {what}; their number fits both (option branches=)."));
        }

        return fits && given != false ? new(sizes) : null;
    }

    /// <summary>
    /// Values each combination, the last part running fastest. Its regret is the sum of its parts', and the best has the mean of theirs.
    /// </summary>
    public BatchFunction Join(BatchFunction evaluate, int inputSize, RegretKind kind) =>
        (inputs, outputs) =>
        {
            var rows = NetworkInput.CountRows(inputs.Length, inputSize, outputs.Length, Count);
            var runs = Scratch.Reserve(ref _scratch, rows * Width);
            evaluate(inputs, runs);
            for (var row = 0; row < rows; row++)
            {
                Join(runs.Slice(row * Width, Width), outputs.Slice(row * Count, Count));
            }

            if (kind == RegretKind.LogProbability)
            {
                Logits.Normalize(outputs, Count);
            }
        };

    private void Join(ReadOnlySpan<float> runs, Span<float> joint)
    {
        joint[0] = 0;
        var filled = 1;
        foreach (var size in Sizes)
        {
            var best = (float)Logits.Largest(runs[..size]);

            // From the end, so that each entry is read before it is overwritten.
            for (var i = (filled * size) - 1; i >= 0; i--)
            {
                joint[i] = joint[i / size] + (runs[i % size] - best) + (best / Sizes.Length);
            }

            filled *= size;
            runs = runs[size..];
        }
    }
}
