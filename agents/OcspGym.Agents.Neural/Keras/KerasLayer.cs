using OcspGym.Formats;

namespace OcspGym.Agents.Neural;

/// <summary>A layer of a Keras model.</summary>
/// <param name="Name">Its own name.</param>
/// <param name="Class">Its class, in lower case and without punctuation.</param>
/// <param name="Weights">Its arrays, in the order in which Keras made them.</param>
internal sealed record KerasLayer(string Name, string Class, List<NdArray> Weights)
{
    public const string Export = "Export it with model.export('agent.onnx', format='onnx'), or with tf2onnx before Keras 3.";

    /// <summary>Keras's default, where PyTorch's is 1e-5.</summary>
    public const double NormEpsilon = 1e-3;

    public DataMap Config { get; init; } = new();

    /// <summary>The names of the layers that feed it.</summary>
    public IReadOnlyList<string> Inputs { get; init; } = [];

    /// <summary>The arguments that it was called with.</summary>
    public object? Call { get; init; }

    /// <summary>By its class, or by its weights: a kernel on the input, and one as wide on its memory.</summary>
    public bool IsRecurrent =>
        Class is "lstm" or "gru" or "simplernn" or "rnn" or "bidirectional" or "cudnnlstm" or "cudnngru"
        || (
            Weights is [{ Shape: [_, var gates] }, { Shape: [> 0 and var units, var same] }, { } bias]
            && gates == same
            && gates % units == 0
            && bias.Shape is [.., var last]
            && last == gates
        );

    /// <summary>What it computes, where it is one of TensorFlow's operators or Keras's merging layers: add, sub, mean and so on.</summary>
    public string Operator =>
        DataMap.Plain(
            (Class == "tfoplambda" ? Config["function"] as string : (Config["node_def"] as DataMap)?["op"] as string)?.Split('.')[^1]
                ?? Class
        ) switch
        {
            "addv2" => "add",
            "sub" => "subtract",
            "mul" => "multiply",
            "reducemean" => "mean",
            "reducemax" or "amax" => "max",
            var name => name,
        };

    /// <summary>A keyword argument of its call, or else a setting of that name.</summary>
    public object? Argument(string name) =>
        (Call is DataMap call ? call["kwargs"] as DataMap : Data.Items(Call)?.ElementAtOrDefault(3) as DataMap)?[name] ?? Config[name];

    /// <summary>Whether it changes no number in evaluation.</summary>
    public bool IsIdle =>
        Class is "input" or "inputlayer" or "flatten" or "reshape" or "identity" or "gaussiannoise" or "activityregularization"
        || Class.Contains("dropout", StringComparison.Ordinal);

    public bool IsActivation => Class is "activation" or "relu" or "leakyrelu" or "elu" or "softmax";

    /// <summary>The class that a name which Keras gave stands for: "leaky_re_lu_2" is a leakyrelu.</summary>
    public static string ClassIn(string name) => DataMap.Plain(name).TrimEnd("0123456789".ToCharArray());

    /// <summary>Keras keeps a row for each input, and a layer here a row for each output.</summary>
    public static NdArray Transpose(NdArray kernel)
    {
        var stored = kernel.ToDoubles();
        var inputs = kernel.Shape[0];
        var outputs = kernel.Shape[1];
        return NdArray.Of([outputs, inputs], [.. stored.Select((_, i) => stored[(i % inputs * outputs) + (i / inputs)])]);
    }

    public InvalidInputException NotImported() =>
        Require.Error($"Its layer {Messages.Quote(Name)} ({Messages.Printable(Class)}) is not imported: only dense networks are. {Export}");
}
