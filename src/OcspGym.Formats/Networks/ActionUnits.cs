using OcspGym.Spaces;

namespace OcspGym.Formats;

/// <summary>How a network's outputs become actions.</summary>
internal enum Squash
{
    /// <summary>Their tanh is stretched from [-1, 1] onto the bounds.</summary>
    Tanh,

    /// <summary>They lie in [-1, 1] already, and are stretched.</summary>
    Scale,

    /// <summary>They are in the environment's units, and are clipped.</summary>
    Clip,
}

/// <summary>What a file and its options say about the units of an actor's outputs and of its critic's actions.</summary>
internal sealed record ActionUnits(Squash Squash)
{
    public const string SpreadNote = "The second half of its outputs is the spread of the first, and is left out (option spread=).";

    private static readonly string[] Squashes = ["tanh", "scale", "clip"];
    private static readonly string[] Orders = ["state+action", "action+state"];

    public static IReadOnlyList<OptionInfo> Options { get; } =
    [
        new("squash", "as the file suggests", "How outputs become actions: tanh or scale, from [-1, 1] onto the bounds, or clip."),
        new("critic_actions", "as the file suggests", "The critic takes actions in the environment's units (env) or in [-1, 1] (scaled)."),
        new("critic_inputs", "as recorded, else state+action", "The order of the critic's inputs: state+action or action+state."),
        new("spread", "as the file suggests", "Whether the second half of the outputs is the spread of the first, and is left out."),
    ];

    /// <summary>Where outputs are clipped before their tanh.</summary>
    public float MeanLimit { get; init; } = float.PositiveInfinity;

    /// <summary>The bounds that it was trained with, if the file records them.</summary>
    public Box? Trained { get; init; }

    /// <summary>Whether those may be stretched onto other bounds.</summary>
    public bool Rescales { get; init; }

    /// <summary>Whether the critic takes actions in [-1, 1], and not in the units that it was trained in.</summary>
    public bool CriticIsScaled { get; init; }

    public ActionUnits With(Spec options) =>
        this with
        {
            Squash = (Squash?)Choices.Of(options, "squash", Squashes) ?? Squash,
            CriticIsScaled = Choices.Of(options, "critic_actions", "env", "scaled") is { } choice ? choice == 1 : CriticIsScaled,
            Rescales = options.GetBool("rescale") ?? false,
        };

    public string DescribeActions() =>
        Squash switch
        {
            Squash.Tanh => "Its outputs go through tanh and are stretched onto the actions' bounds",
            Squash.Scale => "Its outputs lie in [-1, 1] and are stretched onto the actions' bounds",
            _ => "Its outputs are actions, clipped to their bounds",
        };

    /// <summary>Whether the user says that the critic takes the action first, or null.</summary>
    public static bool? ActionIsFirst(Spec options) => Choices.Of(options, "critic_inputs", Orders) is { } order ? order == 1 : null;

    /// <summary>Whether the first of a critic's two inputs is the action: as the user says, or their sizes or else their names show.</summary>
    public static bool ActionIsFirst(Spec options, (string Name, int Size) first, (string Name, int Size) second, int actionSize)
    {
        static int Lean(string name) =>
            (LayerNames.Has(name, "action", "actions", "act", "a", "u") ? 1 : 0)
            - (LayerNames.Has(name, "state", "states", "obs", "observation", "observations", "s", "x") ? 1 : 0);
        var lean = first.Size != second.Size ? (first.Size == actionSize ? 1 : -1) : Lean(first.Name) - Lean(second.Name);
        return ActionIsFirst(options)
            ?? (
                lean != 0
                    ? lean > 0
                    : throw Require.Error(
                        $"Its inputs {Messages.Quote(first.Name)} and {Messages.Quote(second.Name)} do not show which is the action. Give critic_inputs=state+action or critic_inputs=action+state."
                    )
            );
    }

    /// <summary>Leaves open how outputs become actions.</summary>
    public void GuessActions(Assumptions assumptions, string reason = "") =>
        assumptions.Guess("squash", Squashes[(int)Squash], ["tanh", "clip", "scale"], $"{DescribeActions()}{reason} (option squash=).");

    /// <summary>Leaves open the units of a critic's action, and its place unless that is recorded.</summary>
    public void GuessCritic(Assumptions assumptions, string which, bool? isFirst = null)
    {
        var order = (isFirst ?? ActionIsFirst(assumptions.Spec)) == true ? "before" : "after";
        var units = CriticIsScaled ? "scaled to [-1, 1]" : "in the environment's units";
        var options = isFirst is null ? "options critic_inputs=, critic_actions=" : "option critic_actions=";
        FormattableString note = $"{which} is given the action {order} the state, {units} ({options}).";
        assumptions.Guess("critic_actions", CriticIsScaled ? "scaled" : "env", ["env", "scaled"], note);
        if (isFirst is null)
        {
            assumptions.Guess("critic_inputs", Orders[0], Orders, note);
        }
    }
}
