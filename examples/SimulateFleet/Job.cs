using OcspGym;
using OcspGym.Agents.Tabular;
using OcspGym.Evaluation;
using OcspGym.Models;
using OcspGym.Probing;

namespace SimulateFleet;

/// <summary>An environment with its optimal agent, and the environment whose model the predictor believes.</summary>
internal sealed class Job
{
    private readonly string _env;
    private readonly FiniteMdp _believed;
    private readonly QTable _agent;
    private readonly double _tolerance;

    public Job(string env, string believed, int capacity)
    {
        using Env<int, int> real = Gym.Make<int>(env),
            other = Gym.Make<int>(believed);
        (_env, _believed, _agent, Capacity) = (env, other.Model!, ValueIteration.Solve(real.Model!), capacity);
        _tolerance = _agent.AutoTolerance(real);
    }

    public int Capacity { get; }

    public Guide<int, int> Guide() => _agent.Guide(Predictors.FromModel(_believed), _tolerance);

    public Func<ProbingPolicy<int, int>> Adaptive(Target target) =>
        () => Guide().WithAdaptiveOcsp(new() { Tolerance = _tolerance, Target = target });

    public List<RunResult> Run(Deployment field, Func<ProbingPolicy<int, int>> policy, int ticks, int seeds) =>
        [.. Enumerable.Range(0, seeds).Select(seed => field.Evaluate(() => Gym.Make<int>(_env), policy, ticks, seed))];
}
