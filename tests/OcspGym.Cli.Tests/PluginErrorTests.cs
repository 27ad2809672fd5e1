using OcspGym.Beliefs;
using OcspGym.Experiments;
using OcspGym.Probing;

namespace OcspGym.Cli.Tests;

public sealed class PluginErrorTests : IDisposable
{
    private readonly Tool _tool = new();

    public void Dispose() => _tool.Dispose();

    [Theory]
    [InlineData("run --policy faulty:at=create", "policy 'faulty'")]
    [InlineData("run --policy faulty:at=step", "policy 'faulty'")]
    [InlineData("run --policy faulty:at=step --devices 3", "policy 'faulty'")]
    [InlineData("compare --env Ring-v0 --policy ocsp:alpha=0.3 --policy faulty:at=step --steps 2000 --seeds 2 --out r", "policy 'faulty'")]
    [InlineData("run --belief faulty", "belief 'faulty'")]
    public void An_error_in_a_plugin_names_the_plugin_and_its_part(string command, string part)
    {
        var ended = _tool.Run($"{command} --plugin", typeof(FaultyPolicy).Assembly.Location);
        Assert.Equal(1, ended.Status);
        Assert.Matches($"{part} of the plugin 'OcspGym.Cli.Tests.dll'.*out of order", ended.Errors);
        Assert.DoesNotContain("   at ", ended.Errors);
    }
}

public sealed class FaultyPolicy() : PolicyRegistration("faulty", "Throws.")
{
    public override IReadOnlyList<OptionInfo> Options => [new("at", "create", "When.")];

    public override Arm Create<TState, TAction>(PolicyContext<TState, TAction> context) =>
        context.Spec.GetString("at") == "step"
            ? context.Arm(() => context.Scenario.CreateGuide().WithRule(default(Rule)))
            : throw new InvalidOperationException("out of order");

    private readonly struct Rule : IProbingRule
    {
        public double Threshold => 0;

        public Chance Weigh(in Risk risk) => throw new InvalidOperationException("out of order");

        public void Update(in Risk risk, in Sighting seen) { }

        public void Reset() { }
    }
}

public sealed class FaultyBelief() : PredictorRegistration("faulty", "Throws.")
{
    public override Func<Predictor<TState, TAction>> Create<TState, TAction>(PredictorContext<TState, TAction> context) =>
        throw new InvalidOperationException("out of order");
}
