using OcspGym.Agents.Tabular;
using OcspGym.Experiments;
using OcspGym.Fleets;
using OcspGym.Probing;
using static OcspGym.Benchmarks.Bench;

namespace OcspGym.Benchmarks;

/// <summary>A device's step in a fleet beside a controller's. The devices are simulated apart from the time that is taken.</summary>
internal static class FleetBenchmarks
{
    private const int Rounds = 5;

    public static void Run()
    {
        using var taxi = Gym.Make<int>("Taxi-v4:is_rainy=true");
        var (model, agent) = (taxi.Model, ValueIteration.Solve(taxi.Model, 0.99));
        var options = new AdaptiveOptions { Tolerance = agent.AutoTolerance(taxi) };
        var taxis = new World<int>(taxi, model, () => agent.WithAdaptiveOcsp(Predictors.FromModel(model), options));
        foreach (var devices in new[] { 1000, 10_000, 100_000, 1_000_000 })
        {
            taxis.Compare($"{devices:N0} Taxis", devices, null, 1_000_000);
            taxis.Compare($"{devices:N0} Taxis, capacity a quarter", devices, devices / 4, 1_000_000);
        }

        if (Reference("data/agents/sb3_dqn_CartPole-v1.zip") is { } dqn)
        {
            using var task = (Scenario<FloatVector>)Scenario.Open("CartPole-v1:force_noise=5", dqn);
            using var env = task.CreateEnv();
            foreach (var count in new[] { 16, 1 })
            {
                new World<FloatVector>(env, env.Simulator, () =>
                    task.Agent.WithAdaptiveOcsp(Predictors.Particles(env.Simulator, count), new() { Tolerance = 0.05 })
                ).Compare($"1,000 CartPoles, a DQN, {count} particles", 1000, null, 20_000);
            }
        }
    }

    private sealed class World<TState>(Env<TState, int> env, ISimulator<TState> simulator, Func<ProbingPolicy<TState, int>> policy)
    {
        private readonly Rng _rng = new(0);

        public void Compare(string what, int devices, int? capacity, int steps)
        {
            var (controller, script) = (policy(), Record(steps));
            var (names, states) = (Enumerable.Range(0, devices).Select(i => $"{i}").ToArray(), new TState[devices]);
            var fleet = Fleet.Create(policy, env.ObservationSpace, new() { Seed = 0, Capacity = capacity });
            var (isOver, ticks) = (Enumerable.Repeat(true, devices).ToArray(), Math.Max(1, steps / devices));
            var before = GC.GetTotalMemory(forceFullCollection: true);
            Ticks(Math.Max(ticks, 12));
            var bytes = (double)(GC.GetTotalMemory(forceFullCollection: true) - before) / devices;

            var turns = Enumerable.Range(0, Rounds).Select(_ => (One: Replay(controller, script), Many: Ticks(ticks))).ToList();
            Line(
                what,
                $"{1e9 * Median(turns.Select(turn => turn.Many)):F0} ns, {Median(turns.Select(turn => turn.Many / turn.One)):F2} times a controller's step; {bytes:N0} bytes a device"
            );

            double Ticks(int count) => Enumerable.Range(0, count).Sum(_ => Tick(fleet, names, states, isOver)) / count / devices;
        }

        private static double Replay(ProbingPolicy<TState, int> controller, (TState State, bool IsFirst)[] script) =>
            Seconds(() =>
            {
                controller.Reset(0);
                foreach (var (state, isFirst) in script)
                {
                    if (isFirst)
                    {
                        controller.BeginEpisode();
                    }

                    _ = controller.Decide().Probe ? controller.Observe(state) : controller.Proceed();
                }
            }) / script.Length;

        /// <summary>The states that a controller meets from the seed 0, so that it can be timed without them.</summary>
        private (TState State, bool IsFirst)[] Record(int steps)
        {
            var (controller, script, state, isOver) = (policy(), new (TState, bool)[steps], default(TState), true);
            controller.Reset(0);
            for (var i = 0; i < steps; i++)
            {
                if (isOver)
                {
                    state = env.Reset(i).Observation;
                    controller.BeginEpisode();
                }

                script[i] = (state, isOver);
                (state, isOver) = Next(state, controller.Decide().Probe ? controller.Observe(state) : controller.Proceed());
            }

            return script;
        }

        private double Tick(Fleet<TState, int> fleet, string[] names, TState[] states, bool[] isOver)
        {
            var begin = Enumerable
                .Range(0, names.Length)
                .Where(i => isOver[i])
                .ToDictionary(i => names[i], i => states[i] = env.Reset().Observation);
            var seconds = Seconds(() => fleet.Decide(new() { Begin = begin }));
            var replies = fleet.Pending.Select(name => KeyValuePair.Create(name, states[Number(name)])).ToArray();
            IReadOnlyDictionary<string, int> actions = null;
            seconds += Seconds(() => actions = fleet.Act(replies));
            foreach (var (name, action) in actions)
            {
                (states[Number(name)], isOver[Number(name)]) = Next(states[Number(name)], action);
            }

            return seconds;

            static int Number(string name) => int.Parse(name, System.Globalization.CultureInfo.InvariantCulture);
        }

        private (TState, bool) Next(TState state, int action) => simulator.Step(state, action, _rng);
    }
}
