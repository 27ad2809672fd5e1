using System.Globalization;
using OcspGym.Spaces;

namespace OcspGym.Experiments;

/// <summary>Reads a state as a user types it.</summary>
internal static class StateText
{
    public static TState Parse<TState, TAction>(string text, Env<TState, TAction> env) =>
        (TState)(
            env.ObservationSpace switch
            {
                Discrete states => (object)Numbered(text.Trim(), states, env.Model?.StateNames),
                Space<FloatVector> box => Vector(text, box.FlatSize),
                var other => throw Require.Error($"A state of {other} cannot be written as text."),
            }
        );

    private static int Numbered(string text, Discrete states, IReadOnlyList<string>? names)
    {
        if (names?.ToList().IndexOf(text) is >= 0 and var named)
        {
            return named;
        }

        if (states.Parts.Count > 1 && text.Contains(','))
        {
            var parts = text.Trim('[', ']', '(', ')').Split(',', StringSplitOptions.TrimEntries);
            var places = parts.Zip(states.Parts, (part, space) => (Place: PartValue(part) - space.Start, space.Count)).ToList();
            Require.That(
                parts.Length == states.Parts.Count
                    && places.TrueForAll(part => double.IsInteger(part.Place) && part.Place >= 0 && part.Place < part.Count),
                $"'{text}' is not a state here. Its parts are {string.Join(", ", states.Parts)}."
            );
            return places.Aggregate(0, (number, part) => (number * part.Count) + (int)part.Place);
        }

        return int.TryParse(text, CultureInfo.InvariantCulture, out var state) && states.Contains(state)
            ? state
            : throw Require.Error(
                $"'{text}' is not a state here. Give a number from {states.Start} to {states.Start + states.Count - 1}{(names is null ? "." : $", or a name. {Spelling.Hint(text, names.Take(50))}")}"
            );
    }

    // Python prints a flag as True, and NumPy 2 as np.True_ and a number as np.int64(3).
    private static double PartValue(string text) =>
        text[(text.LastIndexOf('(') + 1)..].TrimEnd(')').ToUpperInvariant() switch
        {
            "TRUE" or "T" or "YES" or "Y" or "NP.TRUE_" => 1,
            "FALSE" or "F" or "NO" or "N" or "NP.FALSE_" => 0,
            var number => double.TryParse(number, NumberStyles.Float, CultureInfo.InvariantCulture, out var value) ? value : double.NaN,
        };

    private static FloatVector Vector(string text, int size)
    {
        var parts = text.Trim().Trim('[', ']', '(', ')').Split([',', ' '], StringSplitOptions.RemoveEmptyEntries);
        var values = Array.ConvertAll(parts, part =>
            float.TryParse(part, NumberStyles.Float, CultureInfo.InvariantCulture, out var value) ? value : float.NaN
        );
        Require.That(
            values.Length == size && values.All(float.IsFinite),
            $"A state here is {size} numbers with commas between, but got '{text}'."
        );
        return values;
    }
}
