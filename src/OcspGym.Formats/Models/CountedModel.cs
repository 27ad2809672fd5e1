using System.Text.Json;
using OcspGym.Models;

namespace OcspGym.Formats;

/// <summary>Keeps in a model's file that it was counted, and fits such a model to states and actions that its log never showed.</summary>
internal static class CountedModel
{
    public const string Key = "counted";

    public static void Write(Utf8JsonWriter json, Coverage coverage)
    {
        json.WriteStartObject(Key);
        json.WriteNumber("untried", coverage.Untried);
        json.WriteBoolean("partial", coverage.IsPartial);
        json.WriteEndObject();
    }

    public static Coverage? Read(DataMap fields) =>
        FormatVersion.NameOf(fields) is null || fields[Key] is not { } value ? null
        : value is DataMap map && Data.Number(map["untried"]) is >= 0 and <= 1 and double untried && map["partial"] is bool isPartial
            ? new(untried, isPartial)
        : throw Messages.Damaged($"its '{Key}' needs 'untried', from 0 to 1, and 'partial', true or false");

    /// <summary>For a file that does not say. Counting gives every action the same outcomes in a state where only one was tried.</summary>
    public static Coverage? Infer(FiniteMdp model)
    {
        bool Stays(int state) => model.Transitions(state, 0) is [var only] && only.NextState == state && only.Reward == 0;
        bool IsAlike(int state) =>
            Enumerable
                .Range(1, model.ActionCount - 1)
                .All(action => model.Transitions(state, action).SequenceEqual(model.Transitions(state, 0)));
        var moving = Enumerable.Range(0, model.StateCount).Where(state => !(Stays(state) && IsAlike(state))).ToList();
        var alike = moving.Count(IsAlike);
        return model.ActionCount > 1 && alike > 0 && alike >= 0.9 * moving.Count
            ? new((double)alike / moving.Count, IsPartial: false)
            : null;
    }

    /// <summary>The model on an environment's states and actions. Those that it lacks are filled in as counting fills in untried ones.</summary>
    public static FiniteMdp Widen(FiniteMdp model, FiniteSpaces like, Assumptions assumptions)
    {
        var states = Places("state", model.StateNames, model.StateCount, like.States, like.StateNames, assumptions);
        var actions = Places("action", model.ActionNames, model.ActionCount, like.Actions, like.ActionNames, assumptions);
        var (stateCount, actionCount) = (like.States.Count, like.Actions.Count);
        Limits.CheckValues((double)stateCount * actionCount, "The model");
        var (builder, initial) = (new FiniteMdpBuilder(stateCount, actionCount), new double[stateCount]);
        var unplayed = Enumerable.Range(0, actionCount).Except(actions).ToArray();
        foreach (var (own, state) in states.Index())
        {
            initial[state] += model.Initial[own];
            foreach (var (played, action) in actions.Index())
            {
                foreach (var outcome in model.Transitions(own, played))
                {
                    var next = states[outcome.NextState];
                    builder.Add(state, action, next, outcome.Probability, outcome.Reward, outcome.Terminated);
                    Array.ForEach(unplayed, other =>
                        builder.Add(state, other, next, outcome.Probability / actions.Length, outcome.Reward, outcome.Terminated)
                    );
                }
            }
        }

        foreach (var state in Enumerable.Range(0, stateCount).Except(states))
        {
            for (var action = 0; action < actionCount; action++)
            {
                builder.Add(state, action, state, 1);
            }
        }

        if (stateCount > states.Length || unplayed.Length > 0)
        {
            assumptions.Note(
                $"The model was counted from a log that shows {states.Length} of the {stateCount} states and {actions.Length} of the {actionCount} actions. The other states stay as they are, and the other actions act as those that were played."
            );
        }

        var untried = ((model.Coverage!.Untried * (actions.Length - 1)) + unplayed.Length) / Math.Max(1, actionCount - 1);
        (builder.StateNames, builder.ActionNames, builder.Initial) = (like.StateNames, like.ActionNames, initial);
        (builder.DefaultGamma, builder.Notes, builder.Coverage) = (model.DefaultGamma, assumptions.Notes, new(untried, IsPartial: false));
        return builder.Build();
    }

    private static int[] Places(
        string noun,
        IReadOnlyList<string>? own,
        int count,
        Spaces.Discrete space,
        IReadOnlyList<string>? names,
        Assumptions assumptions
    )
    {
        var labels = new Labels(noun, text => NumberText.Parse(text, decimalComma: false), assumptions);
        int[] tokens = [.. Enumerable.Range(0, count).Select(i => labels.Add(own?[i] ?? Messages.Invariant($"{i}")))];
        labels.Match(space, names);
        return Array.ConvertAll(tokens, token => labels[token]);
    }
}
