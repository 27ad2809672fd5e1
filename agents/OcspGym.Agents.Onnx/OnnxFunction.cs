using Microsoft.ML.OnnxRuntime;
using OcspGym.Formats;
using Onnx;

namespace OcspGym.Agents.Onnx;

/// <summary>One tensor of a model as a function of rows of floats, tried once at load time. Threads may share it.</summary>
internal sealed class OnnxFunction : IDisposable
{
    private const int TrialRows = 3;

    [ThreadStatic]
    private static float[]? _copies;

    private readonly OnnxSession _session;
    private readonly int _exportedBatch;
    private readonly bool _batches;

    private OnnxFunction(OnnxSession session, OnnxGraph graph, Assumptions assumptions)
    {
        _session = session;
        _exportedBatch = (int)graph.ExportedBatch;
        StateShape = graph.StateShape;
        ScalesInput = graph.ScalesInput;
        InputSize = (int)graph.StateShape.Aggregate(1L, (count, size) => count * size);
        var zeros = new float[InputSize * _exportedBatch];
        var first = session.Run(zeros, _exportedBatch);
        OutputSize = Math.DivRem(first.Length, _exportedBatch, out var rest);
        Require.That(OutputSize > 0 && rest == 0, $"Its output has no row of values for each state. Name another with output=NAME.");
        Require.That(
            first.SequenceEqual(session.Run(zeros, _exportedBatch)),
            $"It gives other outputs each time for the same state, so it draws random numbers. {FixedGraph.Cure}"
        );
        _batches = graph.HasBatch && GivesTheSameInABatch();
        if (!_batches)
        {
            assumptions.Note($"The graph takes no batch of any size, or mixes its rows, so states are evaluated one at a time.");
        }
    }

    public long[] StateShape { get; }

    /// <inheritdoc cref="OnnxGraph.ScalesInput"/>
    public bool ScalesInput { get; }

    public int InputSize { get; }

    public int OutputSize { get; }

    /// <param name="path">The model's file.</param>
    /// <param name="choose">Names the tensor to compute, and may rewrite the graph for it.</param>
    /// <param name="assumptions">Receives what was inferred.</param>
    public static OnnxFunction Load(string path, Func<GraphProto, string> choose, Assumptions assumptions) => InputFile.Read(path, file =>
        {
            Require.That(file.Container == Container.Onnx, $"It is not an ONNX model.");
            var graph = new OnnxGraph(file.ReadBytes(), path, choose);
            OnnxSession? session = null;
            try
            {
                session = new OnnxSession(graph, Path.GetDirectoryName(Path.GetFullPath(path))!);
                var function = new OnnxFunction(session, graph, assumptions);
                session = null;
                return function;
            }
            catch (OnnxRuntimeException error)
            {
                throw Rejected(error, "Export it again, with standard operators and a current opset.");
            }
            finally
            {
                session?.Dispose();
            }
        });

    public void Evaluate(ReadOnlySpan<float> inputs, Span<float> outputs)
    {
        NetworkInput.CountRows(inputs.Length, InputSize, outputs.Length, OutputSize);
        try
        {
            if (_batches)
            {
                _session.Run(inputs, InputSize, outputs, OutputSize);
            }
            else
            {
                OneAtATime(inputs, outputs);
            }
        }
        catch (OnnxRuntimeException error)
        {
            throw Rejected(error, "It may be another environment's agent.");
        }
    }

    public void Dispose() => _session.Dispose();

    private static InvalidInputException Rejected(OnnxRuntimeException error, string cure) =>
        new(
            $"ONNX Runtime cannot run the network: {Messages.Printable(error.Message[..Math.Min(500, error.Message.Length)].ReplaceLineEndings(" ").TrimEnd(' ', '.'))}. {cure}",
            error
        );

    // Filling the exported batch with copies of one state is right even for a graph that averages over its rows.
    private void OneAtATime(ReadOnlySpan<float> inputs, Span<float> outputs)
    {
        var buffer = Scratch.Reserve(ref _copies, (InputSize + OutputSize) * _exportedBatch);
        var copies = buffer[..(InputSize * _exportedBatch)];
        var results = buffer[copies.Length..];
        for (var row = 0; row < inputs.Length / InputSize; row++)
        {
            for (var copy = 0; copy < _exportedBatch; copy++)
            {
                inputs.Slice(row * InputSize, InputSize).CopyTo(copies[(copy * InputSize)..]);
            }

            _session.Run(copies, InputSize, results, OutputSize);
            results[..OutputSize].CopyTo(outputs[(row * OutputSize)..]);
        }
    }

    // A dueling head that takes advantage.mean() over the whole batch is a common slip, and right only at batch 1.
    private bool GivesTheSameInABatch()
    {
        float[] inputs =
        [
            .. Enumerable.Range(0, TrialRows * InputSize).Select(i => (i % InputSize % TrialRows) == i / InputSize ? 1f : 0f),
        ];
        var alone = new float[TrialRows * OutputSize];
        try
        {
            OneAtATime(inputs, alone);
            var together = _session.Run(inputs, TrialRows);
            var first = _session.Run(inputs[..InputSize], 1);
            return together.Length == alone.Length
                && first.Length == OutputSize
                && together
                    .Zip(alone)
                    .All(pair =>
                        pair.First.Equals(pair.Second) || Math.Abs(pair.First - pair.Second) <= 1e-5 * (1 + Math.Abs(pair.Second))
                    );
        }
        catch (OnnxRuntimeException)
        {
            return false;
        }
    }
}
