using System.Runtime.InteropServices;
using System.Text.Json;
using OcspGym.Formats;
using OcspGym.Spaces;
using DataType = Onnx.TensorProto.Types.DataType;

namespace OcspGym.Agents.Onnx.Tests;

/// <summary>ONNX Runtime is reached only through OnnxNetwork, which turns its telemetry off first.</summary>
public sealed class OnnxNetworkTests : FileTest
{
    private static readonly float[] States = [1, 0, 0, 1, 2, 1, -1, 0, 1, 1];
    private static readonly float[] Values = [1, 2, 3, 10, 20, 30, 12, 24, 36, -1, -2, -3, 11, 22, 33];
    private static readonly byte[] WeightsFile = [0, 0, 0, 0, .. Graph.Weights.SelectMany(BitConverter.GetBytes)];

    [Theory]
    [InlineData("cartpole_fixed_batch.onnx")]
    [InlineData("cartpole_argmax.onnx")]
    public void Published_networks_give_their_values(string name)
    {
        using var network = OnnxNetwork.Load(TestData.Shared("agents/" + name));
        var agent = network.AsAgent(Gym.Make<FloatVector>("CartPole-v1"));
        using var expected = JsonDocument.Parse(File.ReadAllText(TestData.Shared("agents/expected.json")));
        var points = expected.RootElement.GetProperty(name).EnumerateArray().ToList();
        var values = new double[2 * points.Count];
        agent.GetBatchValues([.. points.Select(point => (FloatVector)point.GetProperty("state").Deserialize<float[]>())], values);
        Assert.Equal(points.SelectMany(point => point.GetProperty("values").Deserialize<double[]>()), values, (a, b) =>
            Math.Abs(a - b) < 1e-3
        );
        Refused("another environment's agent", () => network.AsAgent(Gym.Make<FloatVector>("MountainCar-v0")));
    }

    [Theory]
    [InlineData(new long[] { 0, 2 }, DataType.Float, true)]
    [InlineData(new long[] { 1, 2 }, DataType.Double, true)]
    [InlineData(new long[] { 4, 1, 2 }, DataType.Float16, true)]
    [InlineData(new long[] { 0, 2 }, DataType.Int64, true)]
    [InlineData(new long[] { 2 }, DataType.Float, false)]
    public void Any_input_shape_and_type_gives_the_same_values(long[] shape, DataType type, bool batches)
    {
        var path = Write(new Graph(shape, type).Giving("y"));
        Assert.Equal(batches, !Check(path).Any(note => note.Contains("one at a time", StringComparison.Ordinal)));
        Assert.Equal(FileKind.Onnx, FileIdentity.Of(path).Kind);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(4)]
    public void A_batch_size_that_is_baked_in_is_respected(long batch) =>
        Noted("one at a time", Check(Write(new Graph([batch, 2]).Integers("shape", batch, 3).Add("Reshape", "y shape", "q").Giving("q"))));

    [Fact]
    public void A_mean_over_the_whole_batch_does_not_leak_between_states() =>
        Check(
            Write(new Graph([0, 2]).Add("ReduceMean", "y", "mean").Add("Sub", "y mean", "q").Giving("q")),
            [-1, 0, 1, -10, 0, 10, -12, 0, 12, 1, 0, -1, -11, 0, 11]
        );

    [Fact]
    public void The_values_are_found_behind_or_beside_an_ArgMax()
    {
        Graph Greedy() => new Graph([0, 2]).Add("ArgMax", "y", "best", ("axis", 1)).Add("Cast", "best", "action", ("to", 6));
        Noted("'y', before its ArgMax", Check(Write(Greedy().Giving("action"))));
        Check(Write(Greedy().Giving("action", "y")));
    }

    [Fact]
    public void A_policy_gives_its_log_probabilities_unless_the_user_names_the_values()
    {
        float[] expected =
        [
            .. Values.Chunk(3).SelectMany(row => row.Select(logit => (float)(logit - Math.Log(row.Sum(x => Math.Exp(x)))))),
        ];
        void IsPolicy(string spec)
        {
            using var network = OnnxNetwork.Load(spec);
            var values = new float[Values.Length];
            network.Evaluate(States, values);
            Assert.Equal(expected, values, (a, b) => Math.Abs(a - b) < 1e-5);
            Assert.Equal(RegretKind.LogProbability, network.AsAgent(new Box(0, 1, 2)).RegretKind);
        }

        Graph Softmax() => new Graph([0, 2]).Add("Softmax", "y", "p");
        var greedy = Write(Softmax().Add("ArgMax", "p", "action", ("axis", 1)).Add("ReduceMean", "p", "chosen").Giving("action", "chosen"));
        IsPolicy(greedy);
        IsPolicy(Write(Softmax().Add("Log", "p", "l").Add("Multinomial", "l", "action").Giving("action")));
        IsPolicy(Write(new Graph([0, 2]).Integers("policy.action_net.bias", 1).Giving("y")));
        IsPolicy(Write(new Graph([0, 2]).Giving("y")) + ":kind=policy");
        Check(greedy + ":output=y");
        Refused("continuous", () => OnnxNetwork.Load(Write(new Graph([0, 2]).Integers("log_std", 1).Giving("y"))));
    }

    [Fact]
    public void Local_functions_are_run_and_checked()
    {
        Graph Calling(string op) => new Graph([0, 2]).Function("Inner", op).Function("Outer", "Inner").Call("Outer", "y", "q");
        Check(Write(Calling("Neg").Giving("q")), Array.ConvertAll(Values, value => -value));
        Refused("random", () => OnnxNetwork.Load(Write(Calling("RandomUniformLike").Giving("q"))));
        Refused("deep", () => OnnxNetwork.Load(Write(Calling("Outer").Giving("q"))));
        using var policy = OnnxNetwork.Load(Write(Calling("Softmax").Giving("q")));
        Assert.Equal(RegretKind.LogProbability, policy.RegretKind);
        Refused("RandomNormalLike", () => OnnxNetwork.Load(TestData.Shared("misread/noise_function.onnx")));
    }

    [Fact]
    public void Training_mode_is_refused()
    {
        byte[] Dropout(int mode)
        {
            var graph = new Graph([0, 2]).Add("Dropout", "y ratio mode", "q");
            graph.Proto.Initializer.Add(
                new global::Onnx.TensorProto
                {
                    Name = "ratio",
                    DataType = (int)DataType.Float,
                    FloatData = { 0.001f },
                }
            );
            graph.Proto.Initializer.Add(
                new global::Onnx.TensorProto
                {
                    Name = "mode",
                    DataType = (int)DataType.Bool,
                    Int32Data = { mode },
                }
            );
            return graph.Giving("q");
        }

        Check(Write(Dropout(0)));
        Refused("training mode", () => OnnxNetwork.Load(Write(Dropout(1))));
        var norm = new Graph([0, 2]).Add("BatchNormalization", "y w w w w", "q", ("training_mode", 1));
        Refused("training mode", () => OnnxNetwork.Load(Write(norm.Giving("q"))));
    }

    [Fact]
    public void An_image_goes_in_with_its_channels_where_the_graph_has_them()
    {
        double[] Seen(long[] input, Box states, string options = "")
        {
            var graph = new Graph(input);
            graph.Proto.Node.Clear();
            using var network = OnnxNetwork.Load(Write(graph.Add("Flatten", "in", "q").Giving("q")) + options);
            return ValuesAt(network.AsAgent(states), new FloatVector([.. Enumerable.Range(0, 12).Select(i => (float)i)]));
        }

        double[] stored = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11];
        Assert.Equal([0, 3, 6, 9, 1, 4, 7, 10, 2, 5, 8, 11], Seen([0, 3, 2, 2], new Box(0, 255, 2, 2, 3)));
        Assert.Equal([0, 4, 8, 1, 5, 9, 2, 6, 10, 3, 7, 11], Seen([0, 2, 2, 3], new Box(0, 255, 3, 2, 2)));
        Assert.Equal(stored, Seen([0, 1, 3, 4], new Box(0, 255, 3, 4, 1)));
        Assert.Equal(stored, Seen([0, 6, 2], new Box(0, 255, 2, 2, 3), ":transpose=false"));
        Refused("transpose=false", () => Seen([0, 6, 2], new Box(0, 255, 2, 2, 3)));

        using var exported = OnnxNetwork.Load(TestData.Shared("misread/sb3_rgb_chw.onnx"));
        var red = new FloatVector([.. Enumerable.Range(0, 48).Select(i => i % 3 == 0 ? 255f : 0)]);
        Assert.Equal([0.03954, 0.41316], ValuesAt(exported.AsAgent(new Box(0, 255, 4, 4, 3)), red), (a, b) => Math.Abs(a - b) < 1e-4);
        Noted("moved first", exported.Notes);
    }

    [Fact]
    public void An_actor_is_stretched_onto_the_bounds_and_its_critic_takes_two_inputs()
    {
        var critic = new Graph([0, 2]).Integers("axes", 1).Add("Mul", "y action", "terms").Add("ReduceSum", "terms axes", "value");
        critic.Proto.Input.Add(new Graph([0, 3]).Proto.Input[0]);
        critic.Proto.Input[1].Name = "action";
        var path = Write(new Graph([0, 2]).Add("Tanh", "y", "action").Giving("action"));
        using var network = OnnxActor.Load($"{path}:critic={Path.GetFileName(Write(critic.Giving("value")))}");
        var actor = network.AsActor(new Box(-1, 1, 2), new Box(0, 4, 3));
        var actions = new float[3];
        var value = new double[1];
        actor.GetActions(
            [
                [0.1f, 0],
            ],
            actions
        );
        actor.GetValues(
            [
                [1, 0],
            ],
            [4, 0, 3],
            value
        );
        Assert.Equal(
            [2 + (2 * Math.Tanh(0.1)), 2 + (2 * Math.Tanh(0.2)), 2 + (2 * Math.Tanh(0.3))],
            actions.Select(x => (double)x),
            (a, b) => Math.Abs(a - b) < 1e-5
        );
        Assert.Equal(1 - 2 + 1.5, value[0], 1e-6);

        using var plain = OnnxActor.Load(Write(new Graph([0, 2]).Giving("y")));
        plain
            .AsActor(new Box(-1, 1, 2), new Box(0, 2.5f, 3))
            .GetActions(
                [
                    [1, 0],
                ],
                actions
            );
        Assert.Equal([1, 2, 2.5f], actions);
        Refused("discrete", () => OnnxActor.Load(Write(new Graph([0, 2]).Add("Softmax", "y", "p").Giving("p"))));
    }

    [Fact]
    public void A_batch_of_a_size_that_was_met_allocates_nothing()
    {
        using var network = OnnxNetwork.Load(Write(new Graph([0, 2]).Giving("y")));
        var values = new float[Values.Length];
        network.Evaluate(new float[States.Length], values);
        network.Evaluate(new float[States.Length], values);
        var before = GC.GetAllocatedBytesForCurrentThread();
        network.Evaluate(States, values);
        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
        Assert.Equal(Values, values);
    }

    [Theory]
    [InlineData("RandomNormalLike", "random")]
    [InlineData("Loop", "never end")]
    [InlineData("Shape", "not real numbers")]
    [InlineData("NoSuchOperator", "cannot run")]
    public void A_graph_without_fixed_values_is_refused(string op, string cause) =>
        Refused(cause, () => OnnxNetwork.Load(Write(new Graph([0, 2]).Add(op, "y", "z").Giving("z"))));

    [Fact]
    public void A_discrete_state_goes_in_as_its_number()
    {
        var graph = new Graph([0], DataType.Int64);
        graph.Proto.Node.Clear();
        using var network = OnnxNetwork.Load(Write(graph.Add("Gather", "w in", "q").Giving("q")));
        Assert.Equal([10, 20, 30], ValuesAt(network.AsAgent(new Discrete(2)), 1));
    }

    [Fact]
    public void External_weights_come_only_from_the_folder_of_the_model()
    {
        var inner = Directory.CreateDirectory(Folder["model"]).FullName;
        string Model(string location)
        {
            File.WriteAllBytes(Path.Combine(inner, "net.onnx"), new Graph([0, 2]).External(location).Giving("y"));
            return Path.Combine(inner, "net.onnx");
        }

        File.WriteAllBytes(Folder["outside.data"], WeightsFile);
        File.WriteAllBytes(Path.Combine(inner, "net.data"), WeightsFile);
        File.WriteAllBytes(Path.Combine(inner, "short.data"), WeightsFile[..^1]);
        Check(Model("./net.data"));
        Refused("cut off", () => OnnxNetwork.Load(Model("short.data")));
        Refused("not beside it", () => OnnxNetwork.Load(Model("absent.data")));
        List<string> escapes = ["../outside.data", "..\\outside.data", Folder["outside.data"]];
        if (!OperatingSystem.IsWindows())
        {
            File.CreateSymbolicLink(Path.Combine(inner, "link.data"), Folder["outside.data"]);
            Directory.CreateSymbolicLink(Path.Combine(inner, "up"), Folder.Path);
            escapes.AddRange(["link.data", "up/outside.data"]);
        }

        Assert.All(escapes, location => Refused("outside its folder", () => OnnxNetwork.Load(Model(location))));
    }

    [Fact]
    public void A_cut_off_download_is_named()
    {
        var whole = new Graph([0, 2]).Giving("y");
        for (var length = 4; length < whole.Length; length++)
        {
            Refused("cut off", () => OnnxNetwork.Load(Write(whole[..length])));
        }
    }

    [Fact]
    public void Telemetry_is_off_where_native_code_looks()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows has one environment for managed and native code.");
        Check(Write(new Graph([0, 2]).Giving("y")));
        Assert.Equal("1", Marshal.PtrToStringUTF8(GetNativeVariable([.. "ORT_DISABLE_TELEMETRY\0"u8])));
    }

    [Fact]
    public void Threads_share_a_network_until_it_is_disposed()
    {
        var network = OnnxNetwork.Load(Write(new Graph([0, 2]).Giving("y")));
        var agent = network.AsAgent(new Box([0, 0], [1, 1]));
        Parallel.For(0, 2000, i => Assert.Equal([i, 2 * i, 3 * i], ValuesAt(agent, [i, 0])));
        network.Dispose();
        Assert.Throws<ObjectDisposedException>(() => ValuesAt(agent, [0, 0]));
    }

    [Fact]
    public void Mutated_files_give_a_network_or_our_error() =>
        Mutations.Survive(new Graph([1, 2]).Add("ArgMax", "y", "best", ("axis", 1)).Giving("best"), 2000, path =>
            OnnxNetwork.Load(path).Dispose()
        );

    [DllImport("libc", EntryPoint = "getenv")]
    private static extern nint GetNativeVariable(byte[] name);

    private static IReadOnlyList<string> Check(string spec, float[] expected = null)
    {
        using var network = OnnxNetwork.Load(spec);
        var values = new float[Values.Length];
        network.Evaluate(States, values);
        Assert.Equal(expected ?? Values, values);
        return network.Notes;
    }
}
