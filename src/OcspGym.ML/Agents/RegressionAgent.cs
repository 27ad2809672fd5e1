using Microsoft.ML;
using Microsoft.ML.Data;
using OcspGym.Spaces;

namespace OcspGym.ML;

/// <summary>How an action follows the state in a model's features.</summary>
public enum ActionEncoding
{
    /// <summary>One feature for each action: 1 for the action, 0 for the others.</summary>
    OneHot,

    /// <summary>One feature: the action's number, from 0.</summary>
    Number,
}

/// <summary>Makes value agents of ML.NET regression models, whose <c>Score</c> column is an action's value. Threads may share the agents.</summary>
public static class RegressionAgent
{
    /// <summary>One model for each action, whose vector column <paramref name="featureColumn"/> is the flattened state.</summary>
    public static IValueAgent<TState> PerAction<TState>(
        IReadOnlyList<ITransformer> models,
        Space<TState> space,
        string featureColumn = "Features"
    ) =>
        new ScoringAgent<TState, FeatureRow>(
            models,
            models.Count,
            (state, _) => Row(space, state, 0),
            Schema(featureColumn, space.FlatSize)
        );

    /// <summary>One model for each action, on rows of your own class, as the models were trained.</summary>
    public static IValueAgent<TState> PerAction<TState, TRow>(IReadOnlyList<ITransformer> models, Func<TState, TRow> toRow)
        where TRow : class => new ScoringAgent<TState, TRow>(models, models.Count, (state, _) => toRow(state), null);

    /// <summary>One model, whose vector column <paramref name="featureColumn"/> is the flattened state and then the action.</summary>
    public static IValueAgent<TState> WithActionFeature<TState>(
        ITransformer model,
        Space<TState> space,
        int actionCount,
        ActionEncoding encoding = ActionEncoding.OneHot,
        string featureColumn = "Features"
    )
    {
        Require.Positive(actionCount, "The number of actions");
        var (oneHot, size) = (encoding == ActionEncoding.OneHot, space.FlatSize);
        FeatureRow WithAction(TState state, int action)
        {
            var row = Row(space, state, oneHot ? actionCount : 1);
            row.Features[oneHot ? size + action : size] = oneHot ? 1 : action;
            return row;
        }

        return new ScoringAgent<TState, FeatureRow>(
            [model],
            actionCount,
            WithAction,
            Schema(featureColumn, size + (oneHot ? actionCount : 1))
        );
    }

    /// <summary>One model, on rows of your own class that hold a state and an action, as the model was trained.</summary>
    public static IValueAgent<TState> WithActionFeature<TState, TRow>(ITransformer model, int actionCount, Func<TState, int, TRow> toRow)
        where TRow : class => new ScoringAgent<TState, TRow>([model], actionCount, toRow, null);

    private static FeatureRow Row<TState>(Space<TState> space, TState state, int extra)
    {
        var row = new FeatureRow(new float[space.FlatSize + extra]);
        space.Flatten(state, row.Features);
        return row;
    }

    private static SchemaDefinition Schema(string name, int length)
    {
        var schema = SchemaDefinition.Create(typeof(FeatureRow));
        (schema[0].ColumnName, schema[0].ColumnType) = (name, new VectorDataViewType(NumberDataViewType.Single, length));
        return schema;
    }

    private sealed record FeatureRow(float[] Features);
}
