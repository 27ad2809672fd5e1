using OcspGym.Probing;

namespace OcspGym.Tests.Probing;

/// <summary>Plays the device in the matching game, counting outages by itself. It may see all but the step's own draw.</summary>
internal static class Adversary
{
    public static readonly string[] Kinds = ["constant", "inverted", "hunting", "switching", "noise"];

    public static (long Outages, long Missed, Ocsp<int> Policy) Play(
        string kind,
        long seed,
        int steps,
        OcspOptions options,
        Action<Ocsp<int>, long, long> afterMiss = null
    )
    {
        var (rng, state, t) = (new Rng(seed), 0, 0);
        var predictor = new ScriptedPredictor(() =>
            kind switch
            {
                "constant" => 0,
                "inverted" => state == 1 ? 0.01 : 0.49,
                "switching" => t < steps / 2 == (state == 1) ? 0.45 : 0,
                _ => rng.NextDouble(),
            }
        );
        var ocsp = Worlds.Matching.WithOcsp(predictor, options);
        ocsp.Reset(seed);
        var (outages, missed) = (0L, 0L);
        for (; t < steps; t++)
        {
            state = rng.NextDouble() < 0.6 ? 1 : 0;
            var (probe, proposal) = ocsp.Decide();
            if (kind == "hunting" && t > 0)
            {
                state = proposal.Probability < 1 || rng.NextDouble() < 0.4 ? 1 - proposal.Candidate : proposal.Candidate;
            }

            _ = probe ? ocsp.Observe(state) : ocsp.Proceed();
            var outage = t > 0 && proposal.Candidate != state;
            outages += outage ? 1 : 0;
            if (outage && !probe)
            {
                missed++;
                afterMiss?.Invoke(ocsp, outages, missed);
            }
        }

        return (outages, missed, ocsp);
    }
}
