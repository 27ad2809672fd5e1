using System.Collections.Concurrent;
using System.ComponentModel;
using System.Diagnostics;
using System.Globalization;
using System.Text;
using System.Text.Json;

namespace OcspGym.Python;

/// <summary>An interpreter that runs bridge.py, and the lines that pass to and from it.</summary>
internal sealed class PythonProcess : IDisposable
{
    // Replies carry a mark, since start-up files may print before the bridge has taken standard output.
    private const string Mark = "@ocspgym ";

    // The script arrives as the first line of input, so no file is written and no command line grows long.
    private const string Bootstrap = "import sys,json;exec(compile(json.loads(sys.stdin.buffer.readline()),'<bridge>','exec'))";

    private static readonly TimeSpan ExitWait = TimeSpan.FromSeconds(3);

    private readonly Process _process;
    private readonly BlockingCollection<string?> _replies = [];
    private readonly OutputTail _output;
    private bool _stopped;

    public PythonProcess(string interpreter, TextWriter? log)
    {
        var utf8 = new UTF8Encoding(false);
        var start = new ProcessStartInfo(interpreter, ["-u", "-c", Bootstrap, Environment.ProcessId.ToString(CultureInfo.InvariantCulture)])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            StandardInputEncoding = utf8,
            StandardOutputEncoding = utf8,
            StandardErrorEncoding = utf8,
            CreateNoWindow = true,
            Environment = { ["PYTHONIOENCODING"] = "utf-8:backslashreplace" },
        };
        _process = Process.Start(start)!;
        _output = new(_process.StandardError, log);

        // A thread of its own: callers may be blocking every thread of the pool.
        new Thread(ReadReplies) { IsBackground = true, Name = "Python replies" }.Start(_process.StandardOutput);
    }

    public static string Script { get; } = ReadScript();

    /// <summary>Sends a line and waits for the reply. If none comes, the process is ended.</summary>
    /// <exception cref="IOException">The process hung or ended. The message continues a sentence about it.</exception>
    public JsonElement Exchange(string request, TimeSpan timeout)
    {
        if (_stopped)
        {
            throw new IOException("had already been stopped.");
        }

        try
        {
            _process.StandardInput.Write(request + "\n");
        }
        catch (IOException)
        {
            // The process has ended, which the reader is about to report.
        }

        var answered = _replies.TryTake(out var reply, timeout);
        if (reply is not null)
        {
            return JsonElement.Parse(reply);
        }

        // A process on its way out gets a moment to give its own exit code.
        _ = answered && _process.WaitForExit(ExitWait);
        var code = Stop();
        throw new IOException(
            answered
                ? $"ended with exit code {code}{(code is > 128 and < 160 ? $" (signal {code - 128})" : "")}.{_output.Sentence()}"
                : FormattableString.Invariant(
                    $"gave no answer within {timeout.TotalSeconds} s, and was stopped. If it is only slow, raise timeout=.{_output.Sentence()}"
                )
        );
    }

    public void Dispose()
    {
        if (!_stopped)
        {
            Stop();
        }
    }

    private static string ReadScript()
    {
        using var reader = new StreamReader(typeof(PythonProcess).Assembly.GetManifestResourceStream("bridge.py")!);
        return reader.ReadToEnd();
    }

    // Closed input makes the bridge end itself and all that it started. Killing is for where that cannot work.
    private int Stop()
    {
        _stopped = true;
        using (_process)
        {
            try
            {
                _process.StandardInput.Close();
            }
            catch (IOException)
            {
                // It has already gone.
            }

            if (!_process.WaitForExit(ExitWait))
            {
                Kill();
            }

            _output.WaitForEnd(TimeSpan.FromSeconds(1));
            return _process.WaitForExit(ExitWait) ? _process.ExitCode : -1;
        }
    }

    private void Kill()
    {
        try
        {
            _process.Kill(entireProcessTree: true);
        }
        catch (Exception error) when (error is Win32Exception or AggregateException)
        {
            // Part of the tree ended meanwhile.
        }
    }

    private void ReadReplies(object? stream)
    {
        using var reader = (StreamReader)stream!;
        while (reader.ReadLine() is { } line)
        {
            if (line.IndexOf(Mark, StringComparison.Ordinal) is var at and >= 0)
            {
                _replies.Add(line[(at + Mark.Length)..]);
            }
        }

        _replies.Add(null);
    }
}
