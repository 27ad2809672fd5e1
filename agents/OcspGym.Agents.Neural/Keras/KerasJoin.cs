using OcspGym.Formats;

namespace OcspGym.Agents.Neural;

/// <summary>Follows the layers without weights that join a dueling network's two streams, as far as the file records what they do.</summary>
internal static class KerasJoin
{
    /// <summary>What is subtracted from V + A, or null where code decides that.</summary>
    /// <param name="join">The layers, the output first.</param>
    /// <param name="value">The last layer of the value stream.</param>
    /// <param name="advantage">That of the advantage stream.</param>
    public static DuelingBaseline? Baseline(List<KerasLayer> join, string value, string advantage)
    {
        if (join.Exists(layer => layer.Class == "lambda"))
        {
            return null;
        }

        InvalidInputException NotDueling() =>
            Require.Error(
                $"Its layers {Messages.List(join.Select(layer => layer.Name))} compute something other than V + A, less the mean or the largest of A. {KerasLayer.Export}"
            );
        var known = new Dictionary<string, Sum> { [value] = new(1, 0, 0, 0), [advantage] = new(0, 1, 0, 0) };
        Sum Of(string name, int depth)
        {
            if (!known.TryGetValue(name, out var sum))
            {
                var layer = depth < Limits.Depth ? join.Find(other => other.Name == name) ?? throw NotDueling() : throw NotDueling();
                known[name] = sum = Apply(layer, [.. layer.Inputs.Select(input => Of(input, depth + 1))]) ?? throw NotDueling();
            }

            return sum;
        }

        return Of(join[0].Name, 0) switch
        {
            (1, 1, 0, 0) => DuelingBaseline.None,
            (1, 1, -1, 0) => DuelingBaseline.Mean,
            (1, 1, 0, -1) => DuelingBaseline.Max,
            _ => throw NotDueling(),
        };
    }

    /// <summary>The number that a layer multiplies its one input by, or null if it does anything else.</summary>
    public static double? Factor(KerasLayer layer) =>
        layer is not { Operator: "multiply", Inputs.Count: 1 } ? null
        : layer.Call is DataMap call ? Data.Items(call["args"])?.Select(Data.Number).FirstOrDefault(number => number is not null)
        : Data.Number(Data.Items(layer.Call) is ["_CONSTANT_VALUE", _, var constant, ..] ? constant : layer.Argument("y"));

    private static Sum? Apply(KerasLayer layer, Sum[] inputs)
    {
        // Over every axis is the same for one state. Over the batch alone is not.
        var isOverActions =
            layer.Argument("axis") is var axis
            && (Data.Items(axis) is [var only] ? only : axis) is var one
            && (one is null || Data.Integer(one) is 1 or -1);
        return (layer.Operator, inputs) switch
        {
            ("add", [_, _, ..]) => inputs.Aggregate((a, b) => a.Plus(b, 1)),
            ("subtract", [var a, var b]) => a.Plus(b, -1),
            ("mean", [(0, 1, 0, 0)]) when isOverActions => new(0, 0, 1, 0),
            ("max", [(0, 1, 0, 0)]) when isOverActions => new(0, 0, 0, 1),
            ("expanddims" or "repeatvector", [var same]) => same,
            _ => null,
        };
    }

    /// <summary>How often each term is in a tensor.</summary>
    private readonly record struct Sum(int Value, int Advantage, int Mean, int Max)
    {
        public Sum Plus(Sum other, int sign) =>
            new(Value + (sign * other.Value), Advantage + (sign * other.Advantage), Mean + (sign * other.Mean), Max + (sign * other.Max));
    }
}
