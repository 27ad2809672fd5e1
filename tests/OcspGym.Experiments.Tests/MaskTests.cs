using OcspGym.Agents.Neural;
using OcspGym.Agents.Tabular;
using OcspGym.Spaces;

namespace OcspGym.Experiments.Tests;

public sealed class MaskTests : IDisposable
{
    private static readonly RunOptions Runs = new() { Steps = 3000, Seeds = 2 };

    private readonly TempFolder _folder = new();

    // A transformation keeps the info, and not the mask as a function.
    static MaskTests()
    {
        Gym.Register("Masks/InfoTaxi-v0", () => Gym.Make<int>("Taxi-v4").TransformReward(reward => reward));
        Gym.Register("Masks/VectorTaxi-v0", () => Gym.Make<int>("Taxi-v4").FlattenObservation());
        Gym.Register("Masks/Rare-v0", () => new Rare());
    }

    private static string Table => TestData.Shared("misread/taxi_masked.npy");

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void Under_its_mask_the_table_is_optimal_from_every_start()
    {
        using var masked = (Scenario<int>)Scenario.Open("Taxi-v4", Table + ":mask=true");
        using var env = masked.CreateEnv();
        var starts = Enumerable.Range(0, 500).Where(state => env.Model.Initial[state] > 0).ToList();
        double Return(int state, int steps) =>
            env.Model.Transitions(state, masked.Agent.BestAction(state))[0] is var outcome && (outcome.Terminated || steps == 200)
                ? outcome.Reward
                : outcome.Reward + Return(outcome.NextState, steps + 1);
        var best = ValueIteration.Solve(env.Model, gamma: 1);
        Assert.Equal(starts.Select(state => best[state].ToArray().Max()), starts.Select(state => Return(state, 1)));
        Assert.Empty(masked.CheckAgent(TimeSpan.FromMinutes(5)));
    }

    [Theory]
    [InlineData("Taxi-v4")]
    [InlineData("Masks/InfoTaxi-v0")]
    public void Without_it_there_is_a_warning_and_a_better_reading(string env)
    {
        using var plain = Scenario.Open(env, Table);
        Assert.Contains("mask=true", Assert.Single(plain.CheckAgent(TimeSpan.FromMinutes(5))), StringComparison.Ordinal);
        Assert.Equal("mask=true", Assert.Single(ReadingTrial.Run(env, Table).Better).Options);
    }

    [Fact]
    public void Masks_from_the_info_give_the_same_play_as_the_function()
    {
        // One layer on a one-hot state is the table.
        var table = QTable.Load(Table);
        var weights = Enumerable.Range(0, 6 * 500).Select(i => (float)table[i % 500][i / 500]).ToArray();
        new DenseNetwork([new DenseLayer(weights, new float[6], Activation.Identity)]).Save(_folder["net"]);
        double Reward(string env, string agent)
        {
            using var scenario = Scenario.Open(
                env,
                agent + ":mask=true",
                new()
                {
                    Belief = "last",
                    Ocsp = new() { Tolerance = 0.1 },
                }
            );
            return scenario.Arm("always").Run(Runs).MeanReward.Mean;
        }

        Assert.Equal(Reward("Taxi-v4", _folder["net"]), Reward("Masks/InfoTaxi-v0", _folder["net"]));
        Assert.Equal(Reward("Taxi-v4", _folder["net"]), Reward("Masks/VectorTaxi-v0", _folder["net"]));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void A_state_that_the_survey_missed_gets_its_mask_when_a_run_reaches_it(int devices)
    {
        var table = _folder.Write("q.json", "[[2, 0], [2, 0], [0, 2]]");
        var runs = Runs with { Deployment = devices > 1 ? new() { Devices = devices } : null };
        double Reward(string agent)
        {
            using var scenario = Scenario.Open(
                "Masks/Rare-v0",
                agent,
                new()
                {
                    Belief = "last",
                    Ocsp = new() { Tolerance = 0.1 },
                }
            );
            return scenario.Arm("always").Run(runs).MeanReward.Mean;
        }

        Assert.True(Reward(table) < 0);
        Assert.Equal(0, Reward(table + ":mask=true"));
    }

    [Fact]
    public void Seeds_that_run_in_step_do_not_see_each_others_masks()
    {
        var agent = new MaskFollower<int>(ValueAgent.From<int>(6, (_, _) => 0));
        using var first = MaskFollower<int>.Watch(Gym.Make<int>("Masks/InfoTaxi-v0"));
        using var second = MaskFollower<int>.Watch(Gym.Make<int>("Masks/InfoTaxi-v0"));
        var (state, values) = (first.Reset(0).Observation, new double[6]);
        agent.GetValues(state, values);
        Assert.Contains(double.NegativeInfinity, values);

        first.Announce(0);
        second.Reset(1);
        agent.GetValues(state, values);
        Assert.Equal(new double[6], values);
        second.Step(0);
    }

    [Fact]
    public void What_a_model_forbids_is_never_played_whatever_the_table_says()
    {
        var table = _folder.Write("q.csv", "state,work,charge\nfull,1,9\nlow,1,2\n");
        using var scenario = Scenario.Open(TestData.Shared("misread/uneven_actions.csv"), table);
        Assert.Equal([1, double.NegativeInfinity], scenario.Values("full"));
    }

    [Fact]
    public void The_option_needs_a_mask()
    {
        using var scenario = Scenario.Open("FrozenLake-v1", "optimal:mask=true");
        Assert.Contains("offers none", Assert.Throws<InvalidInputException>(() => scenario.Prepare()).Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Masks_of_the_parts_of_an_action_are_combined()
    {
        using var env = Gym.Make<int>("Taxi-v4").TransformAction(_ => 0, new MultiDiscrete([2, 3])).ToStandardForm();
        var info = new Dictionary<string, object> { ["action_mask"] = new[] { 0, 1, 1, 0, 1 } };
        Assert.Equal([false, false, false, true, false, true], InfoMask.Read(info, (Discrete)env.ActionSpace));
    }

    /// <summary>State 2, where action 1 is masked and costly, comes later than an episode of the survey lasts.</summary>
    private sealed class Rare : Env<int, int>
    {
        private int _steps;

        public override Discrete ObservationSpace { get; } = new(3);

        public override Discrete ActionSpace { get; } = new(2);

        private int State => _steps == 1500 ? 2 : _steps % 2;

        private Dictionary<string, object> Mask => new() { ["action_mask"] = new[] { 1, State == 2 ? 0 : 1 } };

        public override StepResult<int> Step(int action)
        {
            var reward = (State, action) == (2, 1) ? -1000 : 0;
            _steps++;
            return new(State, reward) { Info = Mask };
        }

        protected override ResetResult<int> OnReset(long? seed, IReadOnlyDictionary<string, object> options)
        {
            _steps = 0;
            return new(0) { Info = Mask };
        }
    }
}
