using OcspGym.Formats;

namespace OcspGym.Agents.Tabular;

/// <summary>Finds the column that each label of an action stands for.</summary>
internal static class ActionKeys
{
    public static (int[] Columns, int Count) Number(string[] labels, TableRequest request)
    {
        int[] inOrder = [.. Enumerable.Range(0, labels.Length)];

        // A spreadsheet that reorders the columns carries NumPy's comment mark along with the first name.
        var numbers = StateKeys.Numbers(Array.ConvertAll(labels, label => label.TrimStart('#', ' ')));
        var count = request.ActionCount ?? labels.Length;
        if (request.ActionNames is { } names && StateKeys.Known(labels, names) is { } known)
        {
            if (!known.SequenceEqual(inOrder))
            {
                request.Note($"The actions are matched by name to the environment's {Messages.List(names)}.");
            }

            return (known, count);
        }

        var first = numbers?.Min() == 1 && numbers.Max() == count && labels.Length == count ? 1 : 0;
        if (numbers is not null && numbers.Min() >= first && numbers.Max() - first < count)
        {
            return (Array.ConvertAll(numbers, number => number - first), count);
        }

        Require.That(labels.Length == count, $"Its actions are {Messages.List(labels)}, but the environment has {count}, numbered from 0.");
        request.Note(
            $"The actions {Messages.List(labels)} are taken, in that order, as {(request.ActionNames is null ? Messages.Invariant($"0 to {count - 1}") : Messages.List(request.ActionNames))}."
        );
        return (inOrder, count);
    }
}
