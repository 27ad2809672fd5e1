using OcspGym.Formats;
using OcspGym.Spaces;

namespace OcspGym.Agents.Neural.Tests;

/// <summary>What a file records is followed, what it leaves open is listed, and what cannot be imported is sent to Python.</summary>
public sealed class RecordedTests : FileTest
{
    private readonly Model _model = new();

    [Fact]
    public void Each_guess_is_an_open_reading_until_its_option_is_given()
    {
        _model.Mlp();
        var path = Write(TorchWriter.Save(_model.Tensors));
        Assert.Equal(["activation=relu", "kind=values"], DenseNetwork.Load(path).OpenReadings.Select(reading => $"{reading}").Order());
        Assert.Empty(DenseNetwork.Load(path + ":activation=relu,kind=values").OpenReadings);
    }

    [Fact]
    public void A_refusal_gives_three_lines_of_Python()
    {
        _model.Mlp();
        _model.Add("conv.weight", 2, 1, 3, 3);
        var lines = Assert
            .Throws<InvalidInputException>(() => DenseNetwork.Load(Write(TorchWriter.Save(_model.Tensors))))
            .Message.Split('\n');
        Assert.EndsWith("--agent python:agent.py:agent", lines[^4], StringComparison.Ordinal);
        Assert.StartsWith("    def agent(states)", lines[^1], StringComparison.Ordinal);
    }

    [Fact]
    public void The_lines_suit_what_the_file_holds()
    {
        _model.Mlp();
        _model.Add("conv.weight", 2, 1, 3, 3);
        Refused("\"cpu\")[\"online\"])", () => DenseNetwork.Load(Write(TorchWriter.Save(new Dict { ["online"] = _model.Tensors }))));
        Refused("from my_code import load", () => AgentFiles.Identify(Spec.Parse(Write([0x1C, 0, 0, 0, .. "TFL3"u8, 1, 2, 3]))));
        Folder.Write("saved_model.pb", "");
        Refused("tensorflow.saved_model.load", () => AgentFiles.Identify(Spec.Parse(Folder.Path)));
    }

    [Theory]
    [InlineData("lstm.weight_ih_l0", "lstm.weight_hh_l0")]
    [InlineData("rnn.weight_ih", "rnn.weight_hh")]
    public void A_recurrent_network_is_called_that_and_is_not_offered_ignore(string input, string memory)
    {
        _model.Add(input, 12, 3);
        _model.Add(memory, 12, 3);
        _model.Mlp();
        var message = Assert.Throws<InvalidInputException>(() => DenseNetwork.Load(Write(TorchWriter.Save(_model.Tensors)))).Message;
        Assert.Contains("recurrent network", message, StringComparison.Ordinal);
        Assert.DoesNotContain("ignore=", message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_square_first_layer_without_a_bias_is_an_embedding_on_numbered_states()
    {
        var rows = _model.Add("first.weight", 3, 3);
        var head = _model.Linear("head", 3, 2);
        var network = DenseNetwork.Load(Write(TorchWriter.Save(_model.Tensors)));
        Assert.Equal(head(rows[3..6]), ValuesAt(network.AsAgent(EnvOf(new Discrete(3), 2)), 1), (a, b) => Math.Abs(a - b) < 1e-5);
        Noted("option first=", network.Notes);
    }

    [Fact]
    public void Statistics_of_a_known_library_are_applied()
    {
        var net = _model.Stack("fc1 fc2", Model.Relu, 3, 8, 2);
        double[] mean = [1, 0, -1],
            variance = [4, 1, 0.25];
        _model.Tensors["running_mean_std.running_mean"] = new Tensor(mean, 3);
        _model.Tensors["running_mean_std.running_var"] = new Tensor(variance, 3);
        _model.Tensors["running_mean_std.count"] = new Tensor([9]);
        var scaled = Model.Input.Select((x, i) => Math.Clamp((x - mean[i]) / Math.Sqrt(variance[i] + 1e-5), -5, 5));
        Model.AssertGives(net([.. scaled]), DenseNetwork.Load(Write(TorchWriter.Save(_model.Tensors))));
    }

    [Theory]
    [InlineData("obs_rms")]
    [InlineData("state_normalizer")]
    [InlineData("stats")]
    public void Other_statistics_in_a_checkpoint_are_never_dropped(string name)
    {
        _model.Mlp();
        var moments = new Dict { ["mean"] = new Tensor([1, 2, 3], 3), ["var"] = new Tensor([1, 1, 1], 3) };
        var path = Write(TorchWriter.Save(new Dict { ["model"] = _model.Tensors, [name] = moments }));
        Refused("seem to have been normalised", () => DenseNetwork.Load(path));
        Assert.Equal(2, DenseNetwork.Load(path + ":normalize=none").OutputSize);
    }

    [Fact]
    public void Statistics_beside_a_network_are_refused_until_they_are_named()
    {
        var net = _model.Stack("fc1 fc2", Model.Relu, 3, 8, 2);
        File.WriteAllBytes(Folder["net.pth"], TorchWriter.Save(_model.Tensors));
        Folder.Write("obs_rms.json", """{"mean": [1, 1, 1], "var": [4, 4, 4]}""");
        Refused("obs_rms.json", () => DenseNetwork.Load(Folder["net.pth"]));
        Model.AssertGives(net([.. Model.Input.Select(x => (x - 1) / 2)]), DenseNetwork.Load(Folder["net.pth"] + ":normalize=obs_rms.json"));
    }
}
