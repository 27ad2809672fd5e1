using BenchmarkDotNet.Attributes;
using OcspGym.Agents.Neural;
using OcspGym.Agents.Torch;
using static TorchSharp.torch;

namespace OcspGym.Benchmarks;

/// <summary>One forward pass of the same weights, from floats to floats, on one thread.</summary>
public class NetworkSteps
{
    private DenseNetwork _dense;
    private nn.Module<Tensor, Tensor> _module;
    private float[] _inputs;
    private float[] _outputs;

    [Params("4-64-64-2 at batch 1", "4-256-256-2 at batch 16")]
    public string Size { get; set; }

    [GlobalSetup]
    public void Setup()
    {
        TorchBackEnd.Load();
        set_num_threads(1);
        manual_seed(0);
        var (width, batch) = Size.Contains("256") ? (256, 16) : (64, 1);
        var layers = new[] { nn.Linear(4, width), nn.Linear(width, width), nn.Linear(width, 2) };
        _module = nn.Sequential(layers[0], nn.ReLU(), layers[1], nn.ReLU(), layers[2]);
        _dense = new(
            layers.Select(
                (layer, i) =>
                    new DenseLayer(
                        layer.weight.data<float>().ToArray(),
                        layer.bias.data<float>().ToArray(),
                        i < 2 ? Activation.Relu : Activation.Identity
                    )
            )
        );
        (_inputs, _outputs) = (randn(batch * 4).data<float>().ToArray(), new float[batch * 2]);
    }

    [Benchmark]
    public void Evaluator() => _dense.Evaluate(_inputs, _outputs);

    [Benchmark]
    public void Torch()
    {
        using var scope = NewDisposeScope();
        using var mode = no_grad();
        _module.forward(tensor(_inputs, [_inputs.Length / 4, 4])).data<float>().CopyTo(_outputs);
    }
}
