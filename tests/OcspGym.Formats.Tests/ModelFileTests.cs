using System.Text.Json;
using CsCheck;
using OcspGym.Agents.Tabular;
using OcspGym.Environments;
using OcspGym.Models;
using OcspGym.Probing;

namespace OcspGym.Formats.Tests;

public sealed class ModelFileTests : FileTest
{
    public const string Machine = """
        Machine upkeep

        State;Action;Next state;Probability;Reward;Terminated
        good;run;scrap;0,1;-5;WAHR
        good;run;worn;0,9;2,5;FALSCH
        good;mend;good;1;-1;
        worn;run;worn;1/3;1;
        worn;run;scrap;2/3;-5;WAHR
        worn;mend;good;1;-1;
        """;

    private const string Square = """{"P": [[[1,0],[1,0]], [[0,1],[0,1]]], "R": [5, 7]""";

    [Theory]
    [MemberData(nameof(TableFileTests.Named), "model-*", MemberType = typeof(TableFileTests))]
    public void Every_form_of_the_forest_gives_its_transitions(string name)
    {
        var forest = ModelFile.Load(Sample(name));
        Assert.Equal((3, 2), (forest.StateCount, forest.ActionCount));
        for (var state = 0; state < 3; state++)
        {
            var kept = state == 2 ? 4 : 0;
            Assert.Equal([new(0, 0.1, kept), new(Math.Min(2, state + 1), 0.9, kept)], forest.Transitions(state, 0).ToArray());
            Assert.Equal([new Transition(0, 1, state)], forest.Transitions(state, 1).ToArray());
        }

        Assert.Equal(FileKind.Model, FileIdentity.Of(Sample(name)).Kind);
    }

    [Fact]
    public void The_sepsis_model_agrees_with_its_optimal_table()
    {
        var model = ModelFile.Load(TestData.Shared("sepsis/dynamics.npz") + ":terminal=713+714+715");
        var q = QTable.Load(TestData.Shared("sepsis/q.npy"));
        double[] best = [.. Enumerable.Range(0, 716).Select(state => q[state].ToArray().Max())];
        Assert.Equal(0.875, model.Initial.ToArray().Zip(best, (chance, value) => chance * value).Sum(), 0.001);
        for (var pair = 0; pair < 713 * 25; pair++)
        {
            var backup = model
                .Transitions(pair / 25, pair % 25)
                .ToArray()
                .Sum(outcome => outcome.Probability * (outcome.Reward + (outcome.Terminated ? 0 : best[outcome.NextState])));
            Assert.Equal(q[pair / 25][pair % 25], backup, 1e-6);
        }
    }

    [Fact]
    public void A_square_shape_needs_a_layout_and_a_vector_rewards_the_state_entered()
    {
        var path = Write(Square + "}");
        Refused("layout=sas", () => ModelFile.Load(path));
        Assert.Equal(new(0, 1, 5), ModelFile.Load(path + ":layout=sas").Transitions(0, 1)[0]);
        Assert.Equal(new(1, 1, 7), ModelFile.Load(path + ":layout=ass").Transitions(0, 1)[0]);
    }

    [Theory]
    [InlineData(""", "terminal": [1]}""", "")]
    [InlineData(""", "terminal": [false, true]}""", "")]
    [InlineData(""", "terminal": [0, 1]}""", "")]
    [InlineData(""", "terminal": ["end"], "states": ["start", "end"], "initial": {"start": 1}}""", "")]
    [InlineData(""", "d_0": [0.5, 0.5]}""", ",terminal=1,initial=0")]
    public void Terminal_states_are_given_in_several_ways(string fields, string options)
    {
        var model = ModelFile.Load($"{Write(Square + fields)}:layout=ass{options}");
        Assert.Equal([false, true], new[] { model.Transitions(0, 0)[0].Terminated, model.Transitions(0, 1)[0].Terminated });
        Assert.Equal([1, 0], model.Initial.ToArray());
    }

    [Fact]
    public void Named_states_are_numbered_as_their_rows_appear()
    {
        var model = ModelFile.Load(Write(Machine));
        Assert.Equal(["good", "worn", "scrap"], model.StateNames);
        Assert.Equal(["run", "mend"], model.ActionNames);
        Assert.Equal([new(2, 0.1, -5, true), new(1, 0.9, 2.5)], model.Transitions(0, 0).ToArray());
        Assert.Equal([0.5, 0.5, 0], model.Initial.ToArray());
    }

    [Fact]
    public void A_table_and_a_predictor_follow_the_names_of_their_environment()
    {
        var env = new MdpEnv(ModelFile.Load(Write(Machine)));
        Assert.Equal([1.5, 2.5], ValuesAt(TabularAgent.Load(Write(",mend,run\nscrap,0,0\nworn,2.5,1.5\ngood,4,3\n"), env).Agent, 1));
        var guess = Write("s,a,s',p\nworn,mend,good,1\nworn,run,good,1\ngood,mend,good,1\ngood,run,worn,1\n");
        Assert.Equal(1, ModelFile.LoadDynamics(Spec.Parse(guess), env).Transitions(0, 0)[0].NextState);
        Refused("no column 'reward'", () => ModelFile.Load(guess));
        Refused("another environment's model", () =>
            ModelFile.LoadDynamics(Spec.Parse(Sample("model-toolbox.npz")), Gym.Make<int>("FrozenLake-v1"))
        );
    }

    [Fact]
    public void The_example_in_the_docs_runs()
    {
        var (modelPath, tablePath) = (Write(Machine), Write("state,run,mend\ngood,9.5,8\nworn,2,8\n") + ":missing=0");
        var logPath = Write("state,action,next_state\ngood,run,worn\nworn,mend,good\n");

        // begin-snippet: load-files
        using var env = new MdpEnv(ModelFile.Load(modelPath + ":terminal=scrap"));
        var (agent, notes) = TabularAgent.Load(tablePath, env);
        var predictor = Predictors.FromModel(TransitionLog.Load(logPath, env).ToModel());
        var ocsp = agent.WithOcsp(predictor, new OcspOptions { Tolerance = 0.1 });
        // end-snippet

        Noted("2 of 3 states", notes);
        Assert.InRange(env.WithProbing().Evaluate(ocsp, steps: 1000, seed: 0).Mqe, 0, 0.3);
    }

    [Fact]
    public void Rows_of_four_numbers_are_not_taken_for_outcomes()
    {
        const string Rows = "[[[0, 0, 0, 1]], [[0, 0, 1, 0]], [[0, 1, 0, 0]], [[1, 0, 0, 0]]]";
        Assert.Equal(new(3, 1, 8), ModelFile.Load(Write($$"""{"transitions": {{Rows}}, "rewards": [5, 6, 7, 8]}""")).Transitions(0, 0)[0]);
        Assert.Equal(FileKind.Table, FileIdentity.Of(Write($$"""{"q_table": {{Rows}}}""")).Kind);
    }

    [Fact]
    public void Any_shape_layout_and_form_of_reward_is_read_back() =>
        Gen.Select(Gen.Int[1, 5], Gen.Int[1, 5], Gen.Bool, Gen.Int[0, 2])
            .Sample(
                (states, actions, actionsFirst, form) =>
                {
                    int Next(int state, int action) => (state + (2 * action) + 1) % states;
                    double Reward(int state, int action, int next) =>
                        (form < 2 ? (100 * state) + (10 * action) : 0) + (form == 1 ? 0 : next);
                    static T[] Each<T>(int count, Func<int, T> value) => [.. Enumerable.Range(0, count).Select(value)];
                    double[][][] Dense(Func<int, int, int, double> value) =>
                        actionsFirst
                            ? Each(actions, action => Each(states, state => Each(states, next => value(state, action, next))))
                            : Each(states, state => Each(actions, action => Each(states, next => value(state, action, next))));
                    object[] rewards =
                    [
                        Dense(Reward),
                        Each(states, state => Each(actions, action => Reward(state, action, 0))),
                        Each(states, next => Reward(0, 0, next)),
                    ];
                    var path = Write(
                        JsonSerializer.Serialize(
                            new
                            {
                                transitions = Dense((state, action, next) => next == Next(state, action) ? 1 : 0),
                                rewards = rewards[form],
                            }
                        )
                    );
                    var model = ModelFile.Load(
                        path
                            + (
                                states != actions ? ""
                                : actionsFirst ? ":layout=ass"
                                : ":layout=sas"
                            )
                    );
                    return Each(states * actions, pair => Math.DivRem(pair, actions))
                        .All(pair =>
                            pair is var (state, action)
                            && model
                                .Transitions(state, action)
                                .ToArray()
                                .SequenceEqual([new(Next(state, action), 1, Reward(state, action, Next(state, action)))])
                        );
                },
                seed: "0000000000001",
                iter: 300,
                threads: 1
            );

    [Fact]
    public void An_accent_is_the_same_however_it_is_encoded() =>
        Assert.Equal(
            ["caf\u00E9"],
            ModelFile.Load(Write("state,action,next_state,probability,reward\ncaf\u00E9,0,cafe\u0301,1,0\n")).StateNames
        );

    [Fact]
    public void States_numbered_from_1_keep_those_numbers_as_names()
    {
        var rows = new[] { (2, 1), (1, 2), (3, 3) }.Select(row => new
        {
            state = row.Item1,
            action = 1,
            next_state = row.Item2,
            probability = 1,
            reward = 0,
        });
        var model = ModelFile.Load(Write(JsonSerializer.Serialize(rows)) + ":terminal=2");
        Assert.Equal(["1", "2", "3"], model.StateNames);
        Assert.Equal(new(1, 1, 0, true), model.Transitions(0, 0)[0]);
    }

    [Theory]
    [InlineData("state,action,next_state,probability,reward\nhome,go,hmoe,1,0\n", "'hmoe' is entered but has no rows")]
    [InlineData("state,action,next_state,probability,reward\n0,0,0,0.9,0\n", "sum to 0.9")]
    [InlineData("state,action,next_state,probability,reward\n0,0,0,90,0\n", "Line 2 has '90'")]
    [InlineData("state,action,next_state,probability,reward,termnated\n0,0,0,1,0,1\n", "Did you mean 'terminated'?")]
    [InlineData("state,action,next_state,probability,reward\n0,0,0,1,0\n0,1,0", "cut off")]
    [InlineData("""{"transitions": [[[1]]], "rewards": [0], "inital": [1]}""", "Did you mean 'initial'?")]
    [InlineData("""{"transitions": [[[1]]], "rewards": [0, 0]}""", "Its rewards are 2")]
    [InlineData("""{"transitions": [[[1]]]}""", "no 'rewards'")]
    [InlineData("""{"transitions": [[[NaN]]], "rewards": [0]}""", "NaN")]
    [InlineData("[[1, 2], [3, 4]]", "is an agent")]
    public void A_wrong_model_is_refused_with_the_cause(string content, string cause) =>
        Refused(cause, () => ModelFile.Load(Write(content)));
}
