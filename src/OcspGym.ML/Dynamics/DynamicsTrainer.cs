using OcspGym.Spaces;

namespace OcspGym.ML;

/// <summary>Fits the mean, then the spread of its errors, then their shape, and last the chance of termination.</summary>
internal static class DynamicsTrainer
{
    private const int LeastSteps = 100;
    private const int MostErrors = 2_048;
    private const int LeastErrors = 30;

    public static (DynamicsModel Model, DynamicsReport Report) Train(
        IReadOnlyList<ObservedStep<FloatVector>> steps,
        int actionCount,
        Box? box,
        DynamicsOptions options,
        IProgress<double>? progress,
        CancellationToken cancellationToken
    )
    {
        Check(steps, actionCount);
        var (used, heldOut) = Rollouts.Split(steps, options.HeldOut, options.Seed);
        var (fit, check) = Rollouts.Split(used, 0.2, options.Seed);

        // Logs often hold the next episode's first state, or zeros, after a termination. Nothing follows one, so it is not learned.
        var (fitOn, checkOn, heldOutOn) = (Continuing(fit), Continuing(check), Continuing(heldOut));
        var size = steps[0].State.Count;
        var lines = LinearFit.Solve(fitOn, actionCount);
        var model = new DynamicsModel(
            [.. lines.Select((line, i) => new DimensionModel(line, Trees.Constant(0), Trees.Constant(0), 0, Range(used, i, box)))],
            new float[actionCount][],
            null
        );
        float[][] Inputs(ObservedStep<FloatVector>[] part) => Array.ConvertAll(part, step => model.Describe(step)[..(size + actionCount)]);
        var (fitInputs, checkInputs) = (Inputs(fitOn), Inputs(checkOn));
        for (var i = 0; i < size; i++)
        {
            cancellationToken.ThrowIfCancellationRequested();
            model.Dimensions[i] = FitDimension(model.Dimensions[i], i, (fitOn, fitInputs), (checkOn, checkInputs), options.MaxTrees);
            progress?.Report((i + 1.0) / (size + 1));
        }

        FillNoise(model, checkOn);
        cancellationToken.ThrowIfCancellationRequested();
        Example[] Endings(ObservedStep<FloatVector>[] part) =>
            Array.ConvertAll(part, step => new Example(model.Describe(step), step.Terminated ? 1 : 0));
        model = model with { Termination = Boosting.LogOdds(Endings(fit), Endings(check), options.MaxTrees) };
        progress?.Report(1);
        return (model, DynamicsReport.Measure(model, used.Length, heldOut, heldOutOn));
    }

    private static DimensionModel FitDimension(
        DimensionModel linear,
        int i,
        (ObservedStep<FloatVector>[] Steps, float[][] Inputs) fit,
        (ObservedStep<FloatVector>[] Steps, float[][] Inputs) check,
        int maxTrees
    )
    {
        Example[] Errors(DimensionModel model, (ObservedStep<FloatVector>[] Steps, float[][] Inputs) part) =>
            [
                .. part.Steps.Zip(part.Inputs, (step, inputs) =>
                    new Example(inputs, (float)(step.NextState[i] - model.Mean(inputs, step.Action, step.State[i])))
                ),
            ];
        Example[] Sizes(Example[] errors) => Array.ConvertAll(errors, error => error with { Label = Math.Abs(error.Label) });

        // Where the law is linear, all that is left is the rounding of floats.
        var errors = Errors(linear, fit);
        var trees =
            errors.Average(error => Math.Abs((double)error.Label)) > 2e-7 * fit.Steps.Average(step => Math.Abs((double)step.NextState[i]))
                ? maxTrees
                : 0;
        var corrected = linear with { Correction = Boosting.Mean(errors, Errors(linear, check), trees) };

        var (fitSizes, checkSizes) = (Sizes(Errors(corrected, fit)), Sizes(Errors(corrected, check)));
        var floor = 0.1 * checkSizes.Average(error => (double)error.Label);
        return corrected with { Spread = Boosting.Spread(fitSizes, checkSizes, trees / 2, floor), LeastSpread = floor };
    }

    // From steps that no tree was fitted to, so that the spread includes the model's own error.
    private static void FillNoise(DynamicsModel model, ObservedStep<FloatVector>[] steps)
    {
        IEnumerable<float> Errors(ObservedStep<FloatVector> step)
        {
            var features = model.Describe(step);
            return model.Dimensions.Select(
                (dimension, i) =>
                    dimension.Scale(features) is > 0 and var scale ? (float)((step.NextState[i] - model.Mean(features, i)) / scale) : 0
            );
        }

        var byAction = steps.ToLookup(step => step.Action);
        for (var action = 0; action < model.Noise.Length; action++)
        {
            var own = byAction[action].Count() >= LeastErrors ? [.. byAction[action]] : steps;
            var count = Math.Min(own.Length, MostErrors);
            model.Noise[action] = [.. Enumerable.Range(0, count).SelectMany(k => Errors(own[(long)k * own.Length / count]))];
        }
    }

    private static ValueRange Range(ObservedStep<FloatVector>[] steps, int i, Box? box)
    {
        float[] seen = [.. steps.Select(step => step.State[i]), .. Continuing(steps).Select(step => step.NextState[i])];
        var (least, most) = (seen.Min(), seen.Max());
        var margin = 10.0 * ((double)most - least);
        static float Finite(double value) => (float)Math.Clamp(value, float.MinValue, float.MaxValue);

        // Some environments leave the bounds that they declare.
        var flag = seen.All(value => value is 0 or 1) && least < most;
        var low =
            flag ? 0
            : box is not null && box.Low[i] <= least ? box.Low[i]
            : float.MinValue;
        var high =
            flag ? 1
            : box is not null && box.High[i] >= most ? box.High[i]
            : float.MaxValue;
        return new(Finite(low), Finite(high), Finite(least - margin), Finite(most + margin), seen.All(float.IsInteger));
    }

    private static ObservedStep<FloatVector>[] Continuing(ObservedStep<FloatVector>[] steps) =>
        Array.FindAll(steps, step => !step.Terminated) is { Length: > 0 } continuing
            ? continuing
            : throw Require.Error(
                $"Too few transitions go on without terminating to learn from. Give more, or check the column that marks terminations."
            );

    private static void Check(IReadOnlyList<ObservedStep<FloatVector>> steps, int actionCount)
    {
        Require.That(
            steps.Count >= LeastSteps,
            $"Learning dynamics takes at least {LeastSteps} transitions, but there are {steps.Count}. Thousands are better."
        );
        Require.Positive(actionCount, "The number of actions");
        var size = steps[0].State.Count;
        Require.Positive(size, "The length of a state");
        foreach (var (index, step) in steps.Index())
        {
            Require.That(
                step.State.Count == size && (step.Terminated || step.NextState.Count == size),
                $"Transition {index + 1} goes from {step.State} to {step.NextState}, but states have {size} values."
            );
            Require.That(
                step.State.All(float.IsFinite) && (step.Terminated || step.NextState.All(float.IsFinite)),
                $"Transition {index + 1} goes from {step.State} to {step.NextState}. States must be finite."
            );
            Require.That(
                (uint)step.Action < actionCount,
                $"Transition {index + 1} has action {step.Action}, but actions are numbered 0 to {actionCount - 1}."
            );
        }

        var played = steps.Select(step => step.Action).ToHashSet();
        Require.That(
            played.Count == actionCount,
            $"Action {Enumerable.Range(0, actionCount).First(action => !played.Contains(action))} is never played, so its effect cannot be learned. Add transitions that play it; actions are numbered from 0."
        );
    }
}
