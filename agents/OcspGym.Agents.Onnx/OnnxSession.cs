using Microsoft.ML.OnnxRuntime;
using Microsoft.ML.OnnxRuntime.Tensors;
using Onnx;

namespace OcspGym.Agents.Onnx;

/// <summary>Runs a prepared graph on one thread per caller, converting to and from its number types.</summary>
internal sealed class OnnxSession : IDisposable
{
    private readonly InferenceSession _session;
    private readonly RunOptions _run;
    private readonly string[] _inputs;
    private readonly string[] _outputs;
    private readonly long[] _stateShape;
    private readonly bool _hasBatch;
    private readonly TensorProto.Types.DataType _type;
    private bool _disposed;

    public OnnxSession(OnnxGraph graph, string folder)
    {
        OnnxRuntimeHost.Start();

        // Runs are spread over the cores already, and one thread keeps sums in one order.
        using var options = new SessionOptions
        {
            IntraOpNumThreads = 1,
            InterOpNumThreads = 1,
            LogSeverityLevel = OrtLoggingLevel.ORT_LOGGING_LEVEL_FATAL,
        };

        // For weights in a part of the format that is newer than our parser. ONNX Runtime keeps to this folder.
        options.AddSessionConfigEntry("session.model_external_initializers_file_folder_path", folder);
        _session = new InferenceSession(graph.ToBytes(), options);
        _run = new RunOptions { LogSeverityLevel = OrtLoggingLevel.ORT_LOGGING_LEVEL_FATAL };
        (_inputs, _outputs, _stateShape, _hasBatch, _type) = (
            [graph.Input],
            [graph.Output],
            graph.StateShape,
            graph.HasBatch,
            graph.InputType
        );
    }

    public float[] Run(float[] inputs, long rows)
    {
        ObjectDisposedException.ThrowIf(_disposed, typeof(OnnxNetwork));
        long[] shape = _hasBatch ? [rows, .. _stateShape] : _stateShape;
        using var input = _type switch
        {
            TensorProto.Types.DataType.Float => OrtValue.CreateTensorValueFromMemory(inputs, shape),
            TensorProto.Types.DataType.Double => OrtValue.CreateTensorValueFromMemory(
                Array.ConvertAll(inputs, value => (double)value),
                shape
            ),
            TensorProto.Types.DataType.Float16 => OrtValue.CreateTensorValueFromMemory(
                Array.ConvertAll(inputs, value => (Float16)value),
                shape
            ),
            TensorProto.Types.DataType.Int32 => OrtValue.CreateTensorValueFromMemory(Array.ConvertAll(inputs, Whole), shape),
            _ => OrtValue.CreateTensorValueFromMemory(Array.ConvertAll(inputs, value => (long)Whole(value)), shape),
        };
        using var results = _session.Run(_run, _inputs, [input], _outputs);
        var output = results[0];
        return (output.IsTensor ? output.GetTensorTypeAndShape().ElementDataType : default) switch
        {
            TensorElementType.Float => output.GetTensorDataAsSpan<float>().ToArray(),
            TensorElementType.Double => Array.ConvertAll(output.GetTensorDataAsSpan<double>().ToArray(), value => (float)value),
            TensorElementType.Float16 => Array.ConvertAll(output.GetTensorDataAsSpan<Float16>().ToArray(), value => (float)value),
            _ => throw Require.Error(
                $"Its output {Formats.Messages.Quote(_outputs[0])} is not real numbers, so it is a chosen action and not action values. Export the Q network itself, or name its values with output=NAME."
            ),
        };
    }

    public void Dispose()
    {
        _disposed = true;
        _run.Dispose();
        _session.Dispose();
    }

    private static int Whole(float value) =>
        float.IsInteger(value)
            ? (int)value
            : throw Require.Error($"The network takes whole numbers, but the state has {value}. It is another environment's agent.");
}
