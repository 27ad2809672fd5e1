using System.Collections.Immutable;
using System.Diagnostics;
using System.IO.Pipelines;
using System.Text.Json;

namespace OcspGym.Python.Tests;

public class PythonProcessTests
{
    [Fact]
    public void Printing_and_reading_do_not_break_the_protocol()
    {
        using var log = new StringWriter();
        using (var env = PythonEnv.Make<int>(Samples.Spec("Unruly,fault=print"), log))
        {
            env.Reset(0);
            Assert.Equal([0.5, 0.5, 0.5], [env.Step(1).Reward, env.Step(1).Reward, env.Step(0).Reward]);
        }

        Assert.Contains("xnative \ufffd\nread ''", log.ToString());
    }

    [Fact]
    public void A_warning_that_every_copy_gives_is_logged_once()
    {
        using var log = new StringWriter();
        PythonEnv.Make<int>(Samples.Spec("outdated"), log).Dispose();
        PythonEnv.Make<int>(Samples.Spec("outdated"), log).Dispose();
        Assert.Equal("Python warning: out of date", log.ToString().Trim());
    }

    [Fact]
    public void What_is_printed_before_the_server_starts_is_passed_over()
    {
        TestData.Require(!OperatingSystem.IsWindows(), "this test runs a shell script");
        using var folder = new TempFolder();
        var python = Environment.GetEnvironmentVariable("OCSP_PYTHON") ?? "python3";
        var script = folder.Write("python", $"#!/bin/sh\nyes @ocspgy | head -c 100001\nexec '{python}' \"$@\"\n");
        if (!OperatingSystem.IsWindows())
        {
            File.SetUnixFileMode(script, UnixFileMode.UserRead | UnixFileMode.UserExecute);
        }

        using var env = PythonEnv.Make<int>(Samples.Spec($"Coin,chance=1,python={script}"));
        env.Reset(0);
        Assert.Equal(1, env.Step(1).Observation);
    }

    [Fact]
    public void The_reader_for_pipes_that_cannot_be_polled_gives_the_bytes_a_timeout_and_the_end()
    {
        var pipe = new Pipe();
        using var reader = TimedReader.Of(pipe.Reader.AsStream());
        var (buffer, patience) = (new byte[2], TimeSpan.FromSeconds(20));
        Assert.Throws<TimeoutException>(() => reader.Read(buffer, TimeSpan.FromMilliseconds(10)));
        pipe.Writer.AsStream().Write([1, 2, 3]);
        pipe.Writer.Complete();
        Assert.Equal([2, 1, 0], [reader.Read(buffer, patience), reader.Read(buffer, patience), reader.Read(buffer, patience)]);
        Assert.Equal([3, 2], buffer);
    }

    [Theory]
    [InlineData("raise", @"failed in step with RuntimeError: the \[2Jmotor broke \(samples.py, line \d+\)")]
    [InlineData("exit", "exit code 7.*last words")]
    [InlineData("crash", "signal 9")]
    [InlineData("hang,timeout=2", "no answer within 2 s")]
    [InlineData("old", "old Gym")]
    [InlineData("reward", "reward is nan")]
    [InlineData("outside", @"observation 5, which is outside its Discrete\(2\)")]
    public void A_failure_is_clear_and_leaves_no_process(string fault, string pattern)
    {
        using var env = PythonEnv.Make<int>(Samples.Spec($"Unruly,fault={fault}"));
        var processes = Processes(env);
        Assert.Matches(pattern, Assert.Throws<EnvFailedException>(() => env.Step(1)).Message);

        // A process that still answers is kept, and ends with the environment.
        if (fault is not ("exit" or "crash" or "hang,timeout=2"))
        {
            Assert.Equal(0, env.Reset().Observation);
            env.Dispose();
        }

        AssertGone(processes);
    }

    [Theory]
    [InlineData("none")]
    [InlineData("close,timeout=2")]
    public void Disposing_closes_the_environment_and_ends_all_that_it_started(string fault)
    {
        using var folder = new TempFolder();
        using var env = PythonEnv.Make<int>(Samples.Spec($"Unruly,closed={folder["closed"]},fault={fault}"));
        var processes = Processes(env);
        env.Dispose();
        Assert.True(File.Exists(folder["closed"]));
        AssertGone(processes);
        Assert.Throws<ObjectDisposedException>(() => env.Reset());
    }

    [Fact]
    public void A_killed_parent_leaves_no_process_even_while_the_environment_hangs()
    {
        // The parent is a Python that plays our side of the protocol, since the test cannot kill itself.
        const string Parent = """
            import json, struct, subprocess, sys
            child = subprocess.Popen([sys.executable, "-u", "ocspgym_server.py"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
            child.stdout.readline()
            for request in (["make", sys.argv[1], {"fault": "hang"}, None], ["call", 0, "reset", 0, None]):
                child.stdin.write(struct.pack("<iB", len(json.dumps(request)), 1) + json.dumps(request).encode())
                reply = child.stdout.read(1000)
            print(reply[reply.index(b'{"processes"') :].decode(), flush=True)
            child.stdin.write(struct.pack("<iBii", 8, 0, 0, 1))
            child.wait()
            """;
        var name = Samples.Spec("Unruly")[PythonEnv.Prefix.Length..];
        TestData.Require(OperatingSystem.IsLinux(), "this test reads /proc");
        var start = new ProcessStartInfo(Environment.GetEnvironmentVariable("OCSP_PYTHON") ?? "python3", ["-c", Parent, name])
        {
            WorkingDirectory = Path.Combine(TestData.Root, "src", "OcspGym.Python", "Scripts"),
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        using var parent = Process.Start(start);
        var processes = JsonElement.Parse(parent.StandardOutput.ReadLine()).GetProperty("processes").Deserialize<int[]>();
        Assert.Equal("hanging", parent.StandardError.ReadLine());
        Assert.All(processes, id => Assert.True(IsRunning(id)));
        parent.Kill();
        AssertGone(processes);
    }

    private static int[] Processes(Env<int, int> env)
    {
        TestData.Require(OperatingSystem.IsLinux(), "this test reads /proc");
        int[] processes = [.. ((ImmutableArray<object>)env.Reset(0).Info["processes"]).Cast<int>()];
        Assert.Equal(3, processes.Count(IsRunning));
        return processes;
    }

    private static void AssertGone(int[] processes) =>
        Assert.True(SpinWait.SpinUntil(() => !processes.Any(IsRunning), TimeSpan.FromSeconds(20)));

    // A zombie has ended; whether it is reaped is up to the machine's init.
    private static bool IsRunning(int id)
    {
        try
        {
            return !File.ReadAllText($"/proc/{id}/stat").Contains(") Z ");
        }
        catch (IOException)
        {
            return false;
        }
    }
}
