using System.Runtime.InteropServices;
using OcspGym.Spaces;
using static TorchSharp.torch;

namespace OcspGym.Agents.Torch;

/// <summary>Evaluates a module on flattened states.</summary>
internal sealed class ModuleAgent<TState> : IValueAgent<TState>
{
    private readonly nn.Module _module;
    private readonly Space<TState> _space;
    private readonly Func<Tensor, Tensor> _forward;

    public ModuleAgent(nn.Module module, Space<TState> space, Func<Tensor, Tensor> forward, bool isFixed)
    {
        (_module, _space, _forward, IsFixed) = (module, space, forward, isFixed);
        using var scope = NewDisposeScope();
        try
        {
            // Two rows, since one cannot show whether the batch is kept apart.
            var shape = Forward(zeros([2, space.FlatSize], ScalarType.Float32, CPU)).shape;
            Require.That(
                shape is [2, > 0],
                $"The module must give [batch, actions], but for a batch of 2 it gives [{string.Join(", ", shape)}]. Pass a forward function that reduces its output to action values."
            );
            ActionCount = (int)shape[1];
        }
        catch (ExternalException error)
        {
            throw new InvalidInputException(
                FormattableString.Invariant(
                    $"The module does not take [batch, {space.FlatSize}], the flattened form of {space}. Check the environment, or pass a forward function that reshapes the input. TorchSharp said: {error.Message.Split('\n')[0]}"
                ),
                error
            );
        }
    }

    public int ActionCount { get; }

    public bool IsFixed { get; }

    public void GetValues(TState state, Span<double> values) => GetBatchValues(new(in state), values);

    public void GetBatchValues(ReadOnlySpan<TState> states, Span<double> values)
    {
        var (size, count) = (_space.FlatSize, states.Length * ActionCount);
        Require.That(
            values.Length >= count,
            $"{states.Length} states of {ActionCount} actions need room for {count} values, but there is room for {values.Length}."
        );
        if (states.IsEmpty)
        {
            return;
        }

        using var scope = NewDisposeScope();
        var input = empty([states.Length, size], ScalarType.Float32, CPU);
        var flat = MemoryMarshal.Cast<byte, float>(input.bytes);
        for (var i = 0; i < states.Length; i++)
        {
            _space.Flatten(states[i], flat.Slice(i * size, size));
        }

        var output = Forward(input).cpu().to_type(ScalarType.Float64).contiguous();
        Require.That(
            output.numel() == count,
            $"For {states.Length} states the module gives [{string.Join(", ", output.shape)}], not [{states.Length}, {ActionCount}]. It must take a batch of any size."
        );
        MemoryMarshal.Cast<byte, double>(output.bytes).CopyTo(values);
    }

    private Tensor Forward(Tensor input)
    {
        using var mode = EvalMode.Enter(_module);
        using var noGradients = no_grad();
        var weight = _module.parameters().FirstOrDefault(parameter => parameter.is_floating_point());
        return _forward(weight is null ? input : input.to(weight.dtype, weight.device)).detach();
    }
}
