using OcspGym.Spaces;
using static TorchSharp.torch;

namespace OcspGym.Agents.Torch;

/// <summary>Makes value agents of TorchSharp modules.</summary>
public static class ModuleExtensions
{
    /// <summary>
    /// The module as an agent that threads may share. It runs in eval mode without gradients, on its own device and in its own
    /// precision; its weights and the mode of each submodule stay as they were. The module remains yours to dispose.
    /// </summary>
    /// <param name="module">Maps <c>[batch, space.FlatSize]</c> to <c>[batch, actions]</c>.</param>
    /// <param name="space">Flattens states into the module's input.</param>
    /// <param name="isFixed">Your promise that the weights will not change, which lets decisions on finite environments be cached.</param>
    public static IValueAgent<TState> AsAgent<TModule, TState>(this TModule module, Space<TState> space, bool isFixed = false)
        where TModule : nn.Module, nn.IModule<Tensor, Tensor> => new ModuleAgent<TState>(module, space, module.call, isFixed);

    /// <summary>As the other overload, for a module that needs its input reshaped, takes more arguments or gives more than action values.</summary>
    /// <param name="module">The module that <paramref name="forward"/> calls.</param>
    /// <param name="space">Flattens states into the input of <paramref name="forward"/>.</param>
    /// <param name="forward">Maps <c>[batch, space.FlatSize]</c> to <c>[batch, actions]</c>. Tensors that it makes are disposed.</param>
    /// <param name="isFixed">Your promise that the weights will not change, which lets decisions on finite environments be cached.</param>
    public static IValueAgent<TState> AsAgent<TState>(
        this nn.Module module,
        Space<TState> space,
        Func<Tensor, Tensor> forward,
        bool isFixed = false
    ) => new ModuleAgent<TState>(module, space, forward, isFixed);
}
