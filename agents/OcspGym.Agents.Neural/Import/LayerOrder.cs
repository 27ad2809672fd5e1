using OcspGym.Formats;

namespace OcspGym.Agents.Neural;

/// <summary>
/// How the modules of a state_dict are wired, which only the model's code records: inferred from names and shapes, or given.
/// </summary>
/// <param name="Shared">The modules from the input on.</param>
/// <param name="Value">The value stream of a dueling network, else empty.</param>
/// <param name="Advantage">Its advantage stream.</param>
internal sealed record LayerOrder(List<Module> Shared, List<Module> Value, List<Module> Advantage)
{
    public bool IsDueling => Value.Count > 0;

    public IEnumerable<Module> All => Shared.Concat(Value).Concat(Advantage);

    public static LayerOrder Of(List<Module> modules, Readout readout, ImportOptions options)
    {
        var (shared, value, advantage) = (
            Named(modules, options, "layers"),
            Named(modules, options, "value"),
            Named(modules, options, "advantage")
        );
        Require.That(value is null == advantage is null, $"A dueling network needs both value= and advantage=.");
        if (value is null || advantage is null)
        {
            (value, advantage) = FindStreams(readout.Role == Role.Values ? [.. modules.Except(shared ?? [])] : [], readout.Atoms);
        }

        var order = new LayerOrder(shared ?? Chain([.. modules.Except(value).Except(advantage)], modules), value, advantage);
        Require.That(
            Fits([.. order.Shared, .. value]) && Fits([.. order.Shared, .. advantage]) && order.All.Any(module => !module.IsNorm),
            $"{NoChain(order.All)}"
        );
        if (modules.Except(order.All).Select(module => module.Name).ToList() is { Count: > 0 } unused)
        {
            options.Note($"Left out, as the options ask: {Messages.List(unused)}.");
        }

        return order;
    }

    /// <summary>The layer that gives a policy's logits, where it stands beside a state's value and no advantages.</summary>
    public static Module? PolicyHead(List<Module> modules)
    {
        var (value, advantage) = ByName(modules);
        var own = OwnNames(modules);
        return advantage.Count == 0 && value.Exists(module => module.Outputs == 1)
            ? modules
                .Except(value)
                .FirstOrDefault(module => LayerNames.Has(own(module), "policy", "action", "logits", "probs", "mu", "mean"))
            : null;
    }

    /// <summary>This order as layers= writes it, and each with two neighbours swapped whose shapes and names do not settle theirs.</summary>
    public List<string> Swaps()
    {
        var names = Shared.ConvertAll(module => module.Name);
        bool IsOpen(int i) =>
            Shared[i..(i + 2)].TrueForAll(module => module.Kind == ModuleKind.Linear && module.Inputs == module.Outputs)
            && !names[i..(i + 2)].Exists(name => name.Any(char.IsDigit));
        var swapped = Enumerable.Range(0, Math.Max(0, names.Count - 1)).Where(IsOpen);
        return
        [
            string.Join('+', names),
            .. swapped.Select(i => string.Join('+', [.. names[..i], names[i + 1], names[i], .. names[(i + 2)..]])),
        ];
    }

    public override string ToString()
    {
        static string Line(List<Module> modules) =>
            modules.Count == 0
                ? "the input"
                : string.Join(" → ", modules.Select(module => module.Name.Length > 0 ? module.Name : "one layer"));
        return IsDueling ? $"{Line(Shared)}, then the value stream {Line(Value)} and the advantage stream {Line(Advantage)}" : Line(Shared);
    }

    private static List<Module>? Named(List<Module> modules, ImportOptions options, string option) =>
        options
            .List(option)
            ?.SelectMany(name =>
                modules.FindAll(module => module.Name == name || module.Name.StartsWith(name + ".", StringComparison.Ordinal))
                    is { Count: > 0 } found
                    ? found
                    : throw Require.Error(
                        $"It has no layer {Messages.Quote(name)}. {Spelling.Hint(name, modules.Take(40).Select(module => module.Name))}"
                    )
            )
            .ToList();

    // What all names share, as in value_net.advantage.0, marks no stream.
    private static Func<Module, string> OwnNames(List<Module> modules)
    {
        var shared =
            modules.Count == 0 ? "" : modules.Select(module => module.Name).Aggregate((a, b) => a[..a.AsSpan().CommonPrefixLength(b)]);
        return module => module.Name[(shared.LastIndexOf('.') + 1)..];
    }

    private static (List<Module> Value, List<Module> Advantage) ByName(List<Module> modules)
    {
        var own = OwnNames(modules);
        var advantage = modules.FindAll(module => LayerNames.Has(own(module), "advantage", "advantages", "adv", "a", "fca"));
        var value = modules
            .FindAll(module => LayerNames.Has(own(module), "value", "values", "val", "v", "fcv", "critic", "vf"))
            .Except(advantage)
            .ToList();

        // Tianshou calls the streams Q and V.
        return (value, advantage.Count > 0 ? advantage : [.. modules.Except(value).Where(module => module.Name.Split('.').Contains("Q"))]);
    }

    private static (List<Module> Value, List<Module> Advantage) FindStreams(List<Module> modules, int atoms)
    {
        var (value, advantage) = ByName(modules);
        if (advantage.Count > 0 && value.Exists(module => module.Outputs == atoms))
        {
            return (Chain(value, modules), Chain(advantage, modules));
        }

        var isDistribution = value is [.., var last] && advantage.Count > 0 && advantage[^1].Outputs % last.Outputs == 0;
        Require.That(
            atoms > 1 || !isDistribution || Fits(modules),
            $"Its value stream gives {value[^1].Outputs} outputs, as Rainbow's does, but it does not record what they are. Give atoms={value[^1].Outputs},v_min=LOW,v_max=HIGH, or quantiles={value[^1].Outputs}."
        );
        return ([], []);
    }

    private static bool Fits(List<Module> chain) => chain.Zip(chain.Skip(1)).All(pair => pair.First.Outputs == pair.Second.Inputs);

    // The order of definition if it fits, else by name, else the first that the shapes allow.
    private static List<Module> Chain(List<Module> modules, List<Module> all)
    {
        var (linear, norms) = (modules.FindAll(module => !module.IsNorm), modules.FindAll(module => module.IsNorm));
        var interleaved =
            modules.FindIndex(module => module.IsNorm) < modules.FindLastIndex(module => !module.IsNorm)
            && modules.FindLastIndex(module => module.IsNorm) > modules.FindIndex(module => !module.IsNorm);
        if (Fits(modules) && (norms.Count == 0 || interleaved || LayerNames.Position(norms[0].Name) is not null))
        {
            return modules;
        }

        var budget = 10_000;
        var chain = (
            Fits(linear)
                ? linear
                : Extend([], [.. linear.OrderBy(module => LayerNames.SortKey(module.Name), StringComparer.Ordinal)], ref budget)
        ) ?? throw new InvalidInputException(NoChain(all));
        if (norms.Count == 0)
        {
            return chain;
        }

        // Normalisations that were defined apart from the layers: one after each, in order, or one on the input.
        List<Module> mixed =
            norms.Count >= chain.Count - 1 && norms.Count <= chain.Count
                ? [.. chain.SelectMany((layer, i) => norms.Skip(i).Take(1).Prepend(layer))]
                : [];
        return mixed.Count > 0 && Fits(mixed) ? mixed
            : norms is [var only] && chain.Count > 0 && only.Outputs == chain[0].Inputs ? [only, .. chain]
            : throw new InvalidInputException(NoChain(all));
    }

    private static List<Module>? Extend(List<Module> chain, List<Module> rest, ref int budget)
    {
        foreach (var next in rest.Where(module => rest.Count <= 64 && (chain.Count == 0 || module.Inputs == chain[^1].Outputs)))
        {
            if (--budget > 0 && Extend([.. chain, next], rest.FindAll(module => module != next), ref budget) is { } whole)
            {
                return whole;
            }
        }

        return rest.Count == 0 ? chain : null;
    }

    private static string NoChain(IEnumerable<Module> modules) =>
        $"Its layers do not form one chain: {Messages.List(modules.Select(module => Messages.Invariant($"{module.Name} {module.Inputs}→{module.Outputs}")))}. "
        + $"Give their order with layers=A+B+C, and a dueling head's with value= and advantage=. For any other wiring: {ImportOptions.Export}";
}
