using System.Globalization;
using OcspGym.Formats;
using OcspGym.Spaces;

namespace OcspGym.Experiments;

/// <summary>What the original gives at a state. For an actor, also its critic's values of some actions.</summary>
internal sealed record Sample<TState>(TState State, string Where, double[] Outputs)
{
    public IReadOnlyList<(FloatVector Action, double Value)> Values { get; init; } = [];
}

/// <summary>The outputs of the agent that an import should equal.</summary>
internal abstract class Original<TState, TAction>
{
    public abstract int Count { get; }

    /// <summary>Whether they are a policy's probabilities, or the logarithms of those, which no action values would be.</summary>
    public virtual bool ShowsPolicy => false;

    public abstract Discrepancy Compare(ResolvedAgent<TState, TAction> agent);

    public static Original<TState, TAction> FromFile(Spec file, Env<TState, TAction> env)
    {
        var rows = OutputSamples.Load(file);
        try
        {
            return Of([.. rows.Select(Parse)], env, Rounding(rows));
        }
        catch (InvalidInputException error)
        {
            throw new InvalidInputException(Messages.Printable($"Cannot use '{file.Name}'. {error.Message}"), error);
        }

        Sample<TState> Parse(OutputSample row)
        {
            try
            {
                return new(StateText.Parse(row.State, env), Messages.Invariant($"line {row.Line}"), [.. row.Outputs])
                {
                    Values = row.Value is { } value ? [(row.Outputs.Select(part => (float)part).ToArray(), value)] : [],
                };
            }
            catch (InvalidInputException error)
            {
                throw Require.Error($"Line {row.Line}: {error.Message[..Math.Min(error.Message.Length, 300)]}");
            }
        }
    }

    /// <summary>Asks an agent. A critic is asked about the actor's action and a random one, since its units show best away from the best.</summary>
    public static Original<TState, TAction> FromAgent(
        ResolvedAgent<TState, TAction> agent,
        Env<TState, TAction> env,
        IEnumerable<TState> states
    )
    {
        var rng = new Rng(0, Streams.Exploration);
        return Of([.. states.Select(Ask)], env, rounding: 0);

        Sample<TState> Ask(TState state)
        {
            var where = $"the state {(state is FloatVector vector ? Discrepancy.Text([.. vector.Select(part => (double)part)]) : state)}";
            if (agent is ResolvedValueAgent<TState> { RegretKind: RegretKind.ActionDistance } chooser)
            {
                return new(state, where, [chooser.BestAction(state)]);
            }

            var sample = new Sample<TState>(state, where, [.. agent.Behaviour(state)]);
            return agent is ResolvedActor<TState> { Instance: { HasCritic: true } actor } resolved
                ? sample with
                {
                    Values =
                    [
                        .. new[] { actor.Act(state), resolved.RandomAction(rng) }.Select(action =>
                            (action, actor.Value(state, action)!.Value)
                        ),
                    ],
                }
                : sample;
        }
    }

    private static Original<TState, TAction> Of(Sample<TState>[] samples, Env<TState, TAction> env, double rounding) =>
        (Original<TState, TAction>)(
            env.ActionSpace is Discrete actions
                ? new OriginalValues<TState>(samples, actions, rounding)
                : (object)new OriginalActions<TState>(samples, env.ActionSpace.ToBox(), rounding)
        );

    // Half a unit in the last decimal that the file has. Numbers as short as 0.5 are exact, not coarse.
    private static double Rounding(IReadOnlyList<OutputSample> rows)
    {
        var numbers = rows.SelectMany(row => row.Outputs).Where(number => Math.Abs(number) < 1e9);
        var decimals = numbers.Select(number =>
            number.ToString("0.############", CultureInfo.InvariantCulture).Split('.') is [_, var digits] ? digits.Length : 0
        );
        return 0.5 * Math.Pow(10, -decimals.Append(3).Max());
    }
}
