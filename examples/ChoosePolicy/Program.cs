using ChoosePolicy;

// Repeats the comparisons of docs/choosing.md. Tasks that need other people's files are left out where those are missing.
if (args.Length is 0 or > 2)
{
    Console.Error.WriteLine("Usage: ChoosePolicy OUT-FOLDER [DATA-FOLDER]");
    return 2;
}

var data = args.ElementAtOrDefault(1) ?? "";
var sepsis = Path.Combine(data, "sepsis", "dynamics.npz");
var dqn = Path.Combine(data, "agents", "sb3_dqn_CartPole-v1.zip");
string Zoo(string algorithm, string env) => Path.Combine(data, "policies", $"{algorithm}_{env}", $"{env}.zip");

const string Lake = "FrozenLake8x8-v1",
    Taxi = "Taxi-v4:is_rainy=true",
    CartPole = "CartPole-v1:force_noise=5",
    Pendulum = "Pendulum-v1:force_noise=1";
string[] few = ["adaptive", "adaptive:score=regret", "adaptive:score=blend", "ocsp", "atm", "periodic", "random:rate=0+1", "always"];
Trial[][] tables =
[
    [
        new("16 rings", [.. Enumerable.Range(0, 16).Select(i => $"Ring-v0:instance={i}")])
        {
            Tolerance = 0.1,
            Seeds = 5,
            TightPeriod = 4,
        },
        new("FrozenLake 8x8", Lake) { FreshSeeds = 100, TightPeriod = 25 },
        new("Rainy Taxi", Taxi) { FreshSeeds = 50 },
        new("ICU-Sepsis", $"{sepsis}:terminal=713+714+715")
        {
            Needs = sepsis,
            Agent = "optimal:gamma=1",
            Tolerance = 0.01,
            FreshSeeds = 200,
            TightPeriod = 4,
        },
        new("Noisy CartPole", CartPole)
        {
            Needs = dqn,
            Agent = dqn,
            Tolerance = 0.05,
            Seeds = 4,
            FreshSeeds = 12,
            Policies = [.. few, "adaptive:score=age"],
        },
    ],
    [
        new("Lake, `success_rate=0.8`", Lake)
        {
            Belief = "model:success_rate=0.8",
            Policies = few,
            TightPeriod = 16,
        },
        new("Rainy Taxi, dry model", Taxi) { Belief = "model:is_rainy=false", Policies = few },
        new("CartPole, no noise", CartPole)
        {
            Needs = dqn,
            Agent = dqn,
            Belief = "particles:force_noise=0,count=1",
            Tolerance = 0.05,
            Seeds = 4,
            Policies = few,
        },
    ],
    [
        Network("PPO, CartPole", CartPole, Zoo("ppo", "CartPole-v1"), 0.5),
        Network("SAC, Pendulum", Pendulum, Zoo("sac", "Pendulum-v1"), 0.1),
        Network("PPO, Pendulum", Pendulum, Zoo("ppo", "Pendulum-v1"), 0.1),
    ],
];

foreach (var (index, trials) in tables.Index())
{
    var possible = trials.Where(trial => trial.Needs is null || File.Exists(trial.Needs));
    Table.Print([.. possible.Select(trial => (trial.Name, trial.Run(args[0], withPrice: index == 0)))]);
    TightBudget.Print([.. possible]);
}

return 0;

Trial Network(string name, string env, string agent, double tolerance) =>
    new(name, env)
    {
        Needs = agent,
        Agent = agent,
        Tolerance = tolerance,
        Seeds = 4,
        Steps = 50_000,
        Policies = few,
    };
