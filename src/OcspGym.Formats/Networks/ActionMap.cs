using OcspGym.Spaces;

namespace OcspGym.Formats;

/// <summary>Takes an actor's outputs to an environment's actions, and those to its critic's inputs.</summary>
internal sealed class ActionMap
{
    private readonly ActionUnits _units;
    private readonly Line[] _fromOutput;
    private readonly Line[] _toCritic;

    public ActionMap(ActionUnits units, Box space, int outputSize)
    {
        Require.That(
            outputSize == space.FlatSize,
            $"The actor gives {outputSize} numbers, but an action, {space}, has {space.FlatSize}. {(outputSize == 2 * space.FlatSize ? "If the second half is the spread of the first, give spread=true. Otherwise it" : "It")} is another environment's agent, or no actor."
        );

        // ClipAction shows an agent actions without bounds, and clips them to the environment's.
        var isClipped = units is { Squash: Squash.Clip, Trained: { } bounds } && bounds.Low.Concat(bounds.High).All(float.IsInfinity);
        var trained = isClipped ? space : units.Trained ?? space;
        var isSame = AreClose(trained.Low, space.Low) && AreClose(trained.High, space.High);
        Require.That(
            space.IsBounded || (isSame && units is { Squash: Squash.Clip, CriticIsScaled: false }),
            $"The actor's outputs are stretched onto the actions' bounds, but {space} has none. Check the environment and its options."
        );
        Require.That(
            isSame || (units.Rescales && trained.IsBounded),
            $"It was trained with actions from {trained.Low} to {trained.High}, but the environment's go from {space.Low} to {space.High}. Check the environment.{(trained.IsBounded ? " If it was trained under RescaleAction, give rescale=true." : "")}"
        );
        _units = units;
        Space = space;
        _fromOutput = new Line[outputSize];
        _toCritic = new Line[outputSize];
        for (var i = 0; i < outputSize; i++)
        {
            var fromUnit = Line.Between(-1, 1, space.Low[i], space.High[i]);
            var fromTrained = isSame ? new Line(1, 0) : Line.Between(trained.Low[i], trained.High[i], space.Low[i], space.High[i]);
            _fromOutput[i] = units.Squash == Squash.Clip ? fromTrained : fromUnit;
            _toCritic[i] = (units.CriticIsScaled ? fromUnit : fromTrained).Inverse;
        }
    }

    public Box Space { get; }

    public static Box BoxOf(Env env) =>
        env.ActionSpace as Box ?? throw Require.Error($"An actor needs actions in a Box, but the environment has {env.ActionSpace}.");

    /// <summary>Replaces rows of outputs with actions.</summary>
    public void ToActions(Span<float> rows)
    {
        for (; !rows.IsEmpty; rows = rows[_fromOutput.Length..])
        {
            for (var i = 0; i < _fromOutput.Length; i++)
            {
                var output = _units.Squash == Squash.Tanh ? MathF.Tanh(Math.Clamp(rows[i], -_units.MeanLimit, _units.MeanLimit)) : rows[i];
                rows[i] = Math.Clamp(_fromOutput[i].At(output), Space.Low[i], Space.High[i]);
            }
        }
    }

    public void ToCritic(ReadOnlySpan<float> action, Span<float> input)
    {
        for (var i = 0; i < _toCritic.Length; i++)
        {
            input[i] = _toCritic[i].At(action[i]);
        }
    }

    private static bool AreClose(FloatVector left, FloatVector right) =>
        left.Count == right.Count
        && left.Zip(right).All(pair => pair.First == pair.Second || Math.Abs(pair.First - pair.Second) / (1 + Math.Abs(pair.First)) < 1e-5);

    private readonly record struct Line(double Gain, double Offset)
    {
        // Bounds that coincide leave one action, which any input may stand for.
        public Line Inverse => Gain == 0 ? this : new(1 / Gain, -Offset / Gain);

        public static Line Between(double fromLow, double fromHigh, double low, double high)
        {
            var gain = fromHigh > fromLow ? (high - low) / (fromHigh - fromLow) : 0;
            return new(gain, low - (gain * fromLow));
        }

        public float At(float x) => (float)((Gain * x) + Offset);
    }
}
