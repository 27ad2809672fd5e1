using System.Text.Json;
using static System.FormattableString;

namespace OcspGym.Experiments.Tests;

/// <summary>A network of 4-8-8-2 is saved as weights alone, and its original is plain arithmetic with choices that the file cannot record.</summary>
public sealed class VerificationTests : IDisposable
{
    private const string Env = "CartPole-v1";

    private readonly TempFolder _folder = new();
    private readonly (double[][] Weights, double[] Biases)[] _layers;
    private readonly double[][] _states;

    public VerificationTests()
    {
        var rng = new Rng(3);
        double[] Draw(int count) => [.. Enumerable.Range(0, count).Select(_ => (double)(float)rng.NextUniform(-1, 1))];
        _layers =
        [
            .. new[] { (4, 8), (8, 8), (8, 2) }.Select(size =>
                (Enumerable.Range(0, size.Item2).Select(_ => Draw(size.Item1)).ToArray(), Draw(size.Item2))
            ),
        ];
        _states = [.. Enumerable.Range(0, 40).Select(_ => Draw(4))];

        var (header, data) = (new Dictionary<string, object>(), new List<byte>());
        void Add(string name, int[] shape, IEnumerable<double> values)
        {
            var start = data.Count;
            data.AddRange(values.SelectMany(value => BitConverter.GetBytes((float)value)));
            header[name] = new
            {
                dtype = "F32",
                shape,
                data_offsets = new[] { start, data.Count },
            };
        }

        foreach (var (i, (weights, biases)) in _layers.Index())
        {
            Add($"fc{i}.weight", [weights.Length, weights[0].Length], weights.SelectMany(row => row));
            Add($"fc{i}.bias", [biases.Length], biases);
        }

        var json = JsonSerializer.SerializeToUtf8Bytes(header);
        File.WriteAllBytes(Agent, [.. BitConverter.GetBytes((long)json.Length), .. json, .. data]);
    }

    private string Agent => _folder["net.safetensors"];

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void A_right_guess_matches_and_is_settled_as_far_as_outputs_can_show()
    {
        var result = Verification.Run(Env, Agent, Samples(state => Forward(state, Relu)));
        Assert.Equal((true, 40, Agent + ":activation=relu"), (result.Matches, result.Samples, result.Agent));
        Assert.Equal("kind", Assert.Single(result.Undecided).Option);
    }

    [Fact]
    public void An_option_that_another_opens_is_found_too() =>
        Assert.Equal(
            ["activation=leaky_relu,slope=0.2"],
            Verification.Run(Env, Agent, Samples(state => Forward(state, x => Math.Max(x, 0.2 * x)))).Matching
        );

    [Fact]
    public void A_slope_of_a_hundredth_is_not_taken_for_rounding() =>
        Assert.Equal(
            ["activation=leaky_relu"],
            Verification.Run(Env, Agent, Samples(state => Forward(state, x => Math.Max(x, 0.01 * x)))).Matching
        );

    [Fact]
    public void Outputs_that_were_printed_with_four_decimals_match() =>
        Assert.True(
            Verification.Run(Env, Agent, Samples(state => [.. Forward(state, Relu).Select(value => Math.Round(value, 4))])).Matches
        );

    [Fact]
    public void An_option_that_was_given_wrongly_is_named() =>
        Assert.Equal(
            ["activation=tanh"],
            Verification.Run(Env, Agent + ":activation=elu", Samples(state => Forward(state, Math.Tanh))).Matching
        );

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Probabilities_and_their_logarithms_show_a_policy(bool areLogarithms)
    {
        double[] Policy(double[] logits) =>
            [.. logits.Select(logit => logit - Math.Log(logits.Sum(Math.Exp))).Select(log => areLogarithms ? log : Math.Exp(log))];
        var result = Verification.Run(Env, Agent, Samples(state => Policy(Forward(state, Math.Tanh))));
        Assert.Equal(["activation=tanh", "kind=policy"], Assert.Single(result.Matching).Split(',').Order());
        Assert.Empty(result.Undecided);
    }

    [Fact]
    public void What_no_reading_explains_is_sent_to_Python_and_not_passed_as_a_policy()
    {
        var result = Verification.Run(Env, Agent, Samples(state => [.. Forward(state, Relu).Select(value => value + state[0])]));
        Assert.Equal((false, null), (result.Matches, result.Agent));
        Assert.Empty(result.Matching);
        Assert.Contains("--agent 'python:FILE.py:NAME'", result.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Actions_alone_are_compared_with_the_best_one()
    {
        string Played(Func<double, double, bool> isSecond) =>
            Samples(state => Forward(state, Relu) is var q && isSecond(q[0], q[1]) ? [1] : [0]);
        Assert.True(Verification.Run(Env, Agent, Played((first, second) => second > first)).Matches);
        Assert.Equal(40, Verification.Run(Env, Agent, Played((first, second) => second < first)).Differing);
    }

    [Theory]
    [InlineData("state_0,state_1,output_0,output_1\n0,0,1,2\n", "Line 2: A state here is 4 numbers")]
    [InlineData("state,output_0,output_1,output_2\n\"[0,0,0,0]\",1,2,3\n", "for each of the 2 actions")]
    [InlineData("state,output_0,output_1\n\"[0,0,0,0]\",1,\n", "where a number belongs")]
    [InlineData("a,b\n1,2\n", "output_0")]
    public void Samples_that_do_not_fit_are_refused(string content, string cause) =>
        Assert.Contains(
            cause,
            Assert.Throws<InvalidInputException>(() => Verification.Run(Env, Agent, _folder.Write("bad.csv", content))).Message,
            StringComparison.Ordinal
        );

    [Fact]
    public void A_report_and_a_setup_say_that_a_guess_is_unverified_until_it_is_given()
    {
        var options = new ScenarioOptions
        {
            Belief = "last",
            Ocsp = new() { Tolerance = 0.1 },
        };
        using var guessed = Scenario.Open(Env, Agent, options);
        var results = new Experiment([guessed.Arm("always")], new() { Steps = 100, Seeds = 1 }).Run();
        Assert.Contains(results.Warnings, warning =>
            warning.Contains("unverified guess", StringComparison.Ordinal) && warning.Contains("activation=relu", StringComparison.Ordinal)
        );
        using var setup = Setup.Resolve(null, Agent, options);
        Assert.Contains("unverified guess", Assert.Single(setup.Warnings), StringComparison.Ordinal);
        using var settled = Scenario.Open(Env, Agent + ":activation=relu,kind=values", options);
        Assert.Empty(settled.Warnings);
    }

    private static double Relu(double x) => Math.Max(0, x);

    private double[] Forward(double[] x, Func<double, double> activation)
    {
        foreach (var (i, (weights, biases)) in _layers.Index())
        {
            x =
            [
                .. weights
                    .Zip(biases, (row, bias) => bias + row.Zip(x, (w, input) => w * input).Sum())
                    .Select(y => i < 2 ? activation(y) : y),
            ];
        }

        return x;
    }

    private string Samples(Func<double[], double[]> original)
    {
        var header = "state_0,state_1,state_2,state_3," + string.Join(',', original(_states[0]).Select((_, i) => $"output_{i}"));
        var rows = _states.Select(state => string.Join(',', state.Concat(original(state)).Select(number => Invariant($"{number}"))));
        return _folder.Write("samples.csv", string.Join('\n', rows.Prepend(header)));
    }
}
