using static TorchSharp.torch;

namespace OcspGym.Agents.Torch;

/// <summary>Gives one thread a module in eval mode, and puts every submodule's mode back afterwards.</summary>
internal readonly struct EvalMode : IDisposable
{
    // Modules can share submodules, so whoever changes a mode runs alone. Different modules that are in eval mode run side by side.
    private static readonly ReaderWriterLockSlim Modes = new();

    private readonly nn.Module _module;
    private readonly List<(nn.Module Module, bool Training)>? _changed;

    private EvalMode(nn.Module module, List<(nn.Module, bool)>? changed) => (_module, _changed) = (module, changed);

    public static EvalMode Enter(nn.Module module)
    {
        Modes.EnterReadLock();
        try
        {
            if (!IsTraining(module))
            {
                // A forward pass may keep things in the module's fields.
                Monitor.Enter(module);
                return new(module, null);
            }
        }
        catch
        {
            Modes.ExitReadLock();
            throw;
        }

        Modes.ExitReadLock();
        Modes.EnterWriteLock();
        try
        {
            var modes = new List<(nn.Module, bool)>();
            Record(module, modes);
            module.eval();
            return new(module, modes);
        }
        catch
        {
            Modes.ExitWriteLock();
            throw;
        }
    }

    public void Dispose()
    {
        if (_changed is null)
        {
            Monitor.Exit(_module);
            Modes.ExitReadLock();
            return;
        }

        try
        {
            // Parents come first, since setting a mode also sets it below.
            foreach (var (module, training) in _changed)
            {
                module.train(training);
            }
        }
        finally
        {
            Modes.ExitWriteLock();
        }
    }

    private static bool IsTraining(nn.Module module) => module.training || Children(module).Any(IsTraining);

    private static void Record(nn.Module module, List<(nn.Module, bool)> modes)
    {
        modes.Add((module, module.training));
        foreach (var child in Children(module))
        {
            Record(child, modes);
        }
    }

    // TorchScript makes new native handles each time that it lists its children, so it counts as one module with one mode.
    private static IEnumerable<nn.Module> Children(nn.Module module) => module is jit.ScriptModule ? [] : module.children();
}
