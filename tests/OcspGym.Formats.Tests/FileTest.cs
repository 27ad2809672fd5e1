using System.Text;
using OcspGym.Spaces;

namespace OcspGym.Testing;

/// <summary>What the tests of readers share: a folder, stored samples, and environments that have nothing but spaces.</summary>
public abstract class FileTest : IDisposable
{
    private int _files;

    internal TempFolder Folder { get; } = new();

    public void Dispose()
    {
        Folder.Dispose();
        GC.SuppressFinalize(this);
    }

    protected static string Sample(string name) =>
        Path.Combine(TestData.Root, "tests", typeof(FileTest).Assembly.GetName().Name, "Samples", name);

    protected static void Refused(string cause, Func<object> load) =>
        Assert.Contains(cause, Assert.Throws<InvalidInputException>(load).Message, StringComparison.Ordinal);

    protected static void Noted(string text, IEnumerable<string> notes) =>
        Assert.Contains(text, string.Join('\n', notes), StringComparison.Ordinal);

    protected static Env<TState, int> EnvOf<TState>(Space<TState> states, int actions) => new SpacesOnly<TState>(states, actions);

    protected static double[] ValuesAt<TState>(IValueAgent<TState> agent, TState state)
    {
        var values = new double[agent.ActionCount];
        agent.GetValues(state, values);
        return values;
    }

    /// <summary>A new file with no extension, since only content may count.</summary>
    protected string Write(byte[] bytes)
    {
        var path = Folder[FormattableString.Invariant($"file{_files++}")];
        File.WriteAllBytes(path, bytes);
        return path;
    }

    protected string Write(string text) => Write(Encoding.UTF8.GetBytes(text));

    private sealed class SpacesOnly<TState>(Space<TState> states, int actions) : Env<TState, int>
    {
        public override Space<TState> ObservationSpace => states;

        public override Discrete ActionSpace { get; } = new(actions);

        public override StepResult<TState> Step(int action) => throw new NotSupportedException();

        protected override ResetResult<TState> OnReset(long? seed, IReadOnlyDictionary<string, object> options) =>
            throw new NotSupportedException();
    }
}
