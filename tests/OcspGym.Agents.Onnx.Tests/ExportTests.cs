using System.Globalization;
using System.Text.Json.Nodes;
using OcspGym.Spaces;

namespace OcspGym.Agents.Onnx.Tests;

/// <summary>Graphs as game engines' trainers and other libraries export them.</summary>
public sealed class ExportTests : FileTest
{
    [Fact]
    public void Every_reference_graph_gives_the_right_outputs()
    {
        var cases = JsonNode.Parse(File.ReadAllText(TestData.Shared("imports/expected.json"))).AsArray();
        var graphs = cases.Where(item => ((string)item["agent"]).Contains(".onnx", StringComparison.Ordinal)).ToList();
        Assert.NotEmpty(graphs);
        Assert.All(graphs, item =>
        {
            var (path, env) = (Path.Combine(TestData.Shared("imports"), (string)item["agent"]), (string)item["env"]);
            FloatVector state = ((string)item["state"])
                .Split(',')
                .Select(part => float.Parse(part, CultureInfo.InvariantCulture))
                .ToArray();
            var expected = (item["values"] ?? item["action"])
                .AsArray()
                .Append(item["value"])
                .OfType<JsonNode>()
                .Select(number => (double)number);
            var read = item["values"] is null
                ? Act(path, state, env == "Pendulum-v1" ? 2 : 1)
                : Values(path, state, Spec.Parse(env).GetInts("k"));
            Assert.Equal(expected, read, (right, ours) => Math.Abs(right - ours) < 1e-4);
        });
    }

    [Fact]
    public void A_Godot_graph_gives_logits_with_no_option()
    {
        using var network = OnnxNetwork.Load(
            Write(
                WithInput("state_ins", 1)
                    .Add("Identity", "y", "output")
                    .Add("Identity", "state_ins", "state_outs")
                    .Giving("output", "state_outs")
            )
        );
        Assert.Equal(RegretKind.LogProbability, network.RegretKind);
        Assert.Empty(network.OpenReadings);
        var values = ValuesAt(network.AsAgent(new Box(-1, 1, 2)), [1f, 0f]);
        Assert.Equal([1, 2], [values[1] - values[0], values[2] - values[0]], (a, b) => Math.Abs(a - b) < 1e-5);
    }

    [Fact]
    public void A_Unity_graph_with_memory_is_called_recurrent()
    {
        var graph = WithInput("recurrent_in", 4).Add("Identity", "w", "version_number").Add("Identity", "w", "memory_size");
        Refused("recurrent network", () => OnnxNetwork.Load(Write(graph.Giving("version_number", "memory_size", "y"))));
    }

    [Fact]
    public void A_Q_network_under_the_names_of_Unity_gives_what_its_ArgMax_reads()
    {
        var graph = Unity().Add("Mul", "y action_masks", "masked").Add("ArgMax", "masked", "discrete_actions", ("axis", 1));
        using var network = OnnxNetwork.Load(Write(graph.Giving("discrete_actions", "version_number", "memory_size")));
        Assert.Equal([1, 2, 3], ValuesAt(network.AsAgent(new Box(-1, 1, 2)), [1f, 0f]));
    }

    [Fact]
    public void The_branches_of_an_old_Unity_graph_are_read_from_its_layers()
    {
        var graph = Unity().Add("Gemm", "x w bias", "a").Add("Softmax", "a", "pa").Add("Gemm", "x w bias", "b").Add("Softmax", "b", "pb");
        graph.Add("Log", "pa", "la").Add("Log", "pb", "lb").Add("Concat", "la lb", "discrete_actions", ("axis", 1));
        graph.Proto.Initializer.Add([Floats("bias", 0, 0, 0), Floats("discrete_action_output_shape", 6)]);
        using var network = OnnxNetwork.Load(
            Write(graph.Giving("discrete_actions", "version_number", "memory_size", "discrete_action_output_shape"))
        );
        var values = ValuesAt(network.AsAgent(new Box(-1, 1, 2)), [1f, 0f]);
        Assert.Equal([0, 1, 2, 1, 2, 3, 2, 3, 4], values.Select(value => Math.Round(value - values[0], 4)));
    }

    private static Graph Unity() => WithInput("action_masks", 3).Add("Identity", "w", "version_number").Add("Identity", "w", "memory_size");

    private static global::Onnx.TensorProto Floats(string name, params float[] values) =>
        new()
        {
            Name = name,
            DataType = 1,
            Dims = { values.Length },
            FloatData = { values },
        };

    private static Graph WithInput(string name, long size)
    {
        var (graph, input) = (new Graph([0, 2]), new Graph([0, size]).Proto.Input[0]);
        input.Name = name;
        graph.Proto.Input.Add(input);
        return graph;
    }

    private static double[] Act(string path, FloatVector state, float bound)
    {
        using var network = OnnxActor.Load(path);
        var actor = network.AsActor(new Box(-9, 9, state.Count), new Box(-bound, bound, 1));
        var action = actor.Act(state);
        return actor.Value(state, action) is { } value ? [action[0], value] : [action[0]];
    }

    private static double[] Values(string path, FloatVector state, int[] branches)
    {
        using var network = OnnxNetwork.Load(path);
        using var pole = Gym.Make<FloatVector>("CartPole-v1");
        var env = branches is null
            ? pole
            : (Env<FloatVector, int>)pole.TransformAction(_ => 0, new MultiDiscrete([.. branches])).ToStandardForm();
        return ValuesAt(network.AsAgent(env), state);
    }
}
