using System.Reflection;

#pragma warning disable IL2026, IL2070 // Loading a user's assembly needs the whole runtime, and this library is not marked as trimmable.

namespace OcspGym.Experiments;

/// <summary>Finds registrations in a user's assembly, and says whose code it was when that fails.</summary>
internal static class Plugin
{
    private const string Named = "OcspGym.PluginIsNamed";

    public static List<T> Find<T>(Assembly assembly)
    {
        try
        {
            return
            [
                .. assembly
                    .GetExportedTypes()
                    .Where(type => type.IsSubclassOf(typeof(T)) && type is { IsAbstract: false, ContainsGenericParameters: false })
                    .OrderBy(type => type.FullName, StringComparer.Ordinal)
                    .Select(Create<T>),
            ];
        }
        catch (Exception error)
            when (error is FileNotFoundException or FileLoadException or TypeLoadException or ReflectionTypeLoadException)
        {
            throw new InvalidInputException(
                $"'{assembly.Location}' needs something that cannot be loaded: {error.Message.Trim()} Build it against this version of OcspGym, with its dependencies beside it.",
                error
            );
        }
    }

    /// <summary>Runs work that calls a plugin's code. An error then names it, and stays bad input if it was.</summary>
    /// <param name="who">What is at work, as the subject of a sentence. Null if no plugin is.</param>
    /// <param name="work">The work.</param>
    public static T Guard<T>(string? who, Func<T> work)
    {
        try
        {
            return work();
        }
        catch (Exception error)
            when (who is not null
                && !error.Data.Contains(Named)
                && error is not (OperationCanceledException or EnvFailedException or OutOfMemoryException)
            )
        {
            var subject = char.ToUpperInvariant(who[0]) + who[1..];
            Exception named =
                error is InvalidInputException
                    ? new InvalidInputException($"{subject}: {error.Message}", error)
                    : new PluginException($"{subject} failed with {error.GetType().Name}: {error.Message}", error);
            named.Data[Named] = true;
            throw named;
        }
    }

    private static T Create<T>(Type type)
    {
        var constructor = type.GetConstructor([]);
        Require.That(
            constructor is not null,
            $"{type.Name} needs a public constructor without parameters, to be registered from its assembly."
        );
        return Guard($"the class {type.Name} of the plugin '{Path.GetFileName(type.Assembly.Location)}'", () =>
            (T)constructor.Invoke(BindingFlags.DoNotWrapExceptions, null, [], null)
        );
    }
}

/// <summary>A plugin's code threw.</summary>
internal sealed class PluginException(string message, Exception inner) : Exception(message, inner);
