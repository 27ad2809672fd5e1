using OcspGym.Agents.Torch.Tests;

// Live tensors are counted for the whole process.
[assembly: CollectionBehavior(CollectionBehavior.CollectionPerAssembly)]
[assembly: AssemblyFixture(typeof(Setup))]

namespace OcspGym.Agents.Torch.Tests;

public sealed class Setup
{
    public Setup()
    {
        TorchBackEnd.Load();
        TorchSharp.torch.set_num_threads(1);
    }
}

/// <summary>Reports at once, where <see cref="Progress{T}"/> would post to another thread.</summary>
internal sealed class Watch(Action<DqnProgress> report) : IProgress<DqnProgress>
{
    public void Report(DqnProgress value) => report(value);
}
