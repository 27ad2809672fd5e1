namespace OcspGym.Formats;

/// <summary>Turns a policy's scores into the values that stand for it.</summary>
internal static class Logits
{
    /// <summary>Replaces each row of logits with its log-probabilities. A logit of negative infinity stays one.</summary>
    public static void Normalize(Span<float> rows, int width)
    {
        for (; !rows.IsEmpty; rows = rows[width..])
        {
            var row = rows[..width];
            var largest = Largest(row);
            var sum = 0.0;
            foreach (var logit in row)
            {
                sum += Math.Exp(logit - largest);
            }

            var logSum = Math.Log(sum);
            foreach (ref var logit in row)
            {
                logit = (float)(logit - largest - logSum);
            }
        }
    }

    /// <summary>The mean of the distribution over a support that the logits give.</summary>
    public static float Expect(ReadOnlySpan<float> logits, ReadOnlySpan<float> support)
    {
        var largest = Largest(logits);
        var sum = 0.0;
        var weighted = 0.0;
        for (var i = 0; i < logits.Length; i++)
        {
            var weight = Math.Exp(logits[i] - largest);
            sum += weight;
            weighted += weight * support[i];
        }

        return (float)(weighted / sum);
    }

    public static double Largest(ReadOnlySpan<float> row)
    {
        var largest = float.NegativeInfinity;
        foreach (var logit in row)
        {
            largest = Math.Max(largest, logit);
        }

        return largest;
    }
}
