using System.ComponentModel;
using System.Diagnostics;
using OcspGym.Formats;
using static System.FormattableString;

namespace OcspGym.Experiments;

/// <summary>The jobs that were submitted.</summary>
/// <param name="ArrayJob">The id of the job array, or null if every shard was already finished.</param>
/// <param name="Shards">The shards in the array.</param>
/// <param name="MergeJob">The id of the job that merges and reports.</param>
public sealed record SlurmJobs(string? ArrayJob, IReadOnlyList<int> Shards, string MergeJob);

/// <summary>Runs an experiment's shards as a Slurm job array.</summary>
public static class Slurm
{
    /// <summary>Submits the shards that still have runs to make, and a job that merges once they have all ended, however they ended.</summary>
    /// <param name="experiment">The experiment.</param>
    /// <param name="folder">Its folder, which all nodes must see.</param>
    /// <param name="shards">The number of parts.</param>
    /// <param name="command">The program and arguments that define this experiment. The jobs add <c>--shard i/N</c> or <c>--merge</c>.</param>
    /// <param name="sbatchOptions">Passed to sbatch for both jobs, one argument each.</param>
    public static SlurmJobs SubmitToSlurm(
        this Experiment experiment,
        string folder,
        int shards,
        IReadOnlyList<string> command,
        IReadOnlyList<string>? sbatchOptions = null
    )
    {
        Require.Positive(shards, "The number of Slurm tasks");
        var options = sbatchOptions ?? [];
        Require.That(
            options.All(option => option.StartsWith('-')),
            $"An sbatch option starts with a dash and includes its value, as in --time=2:00:00, but got '{options.First(option => !option.StartsWith('-'))}'."
        );
        var unfinished = experiment.UnfinishedShards(folder, shards);
        var home = Path.GetFullPath(Path.Combine(folder, "slurm"));

        var array =
            unfinished.Count == 0
                ? null
                : Submit(
                    "shard",
                    Invariant($"--shard \"$SLURM_ARRAY_TASK_ID/{shards}\""),
                    "%A_%a",
                    [.. options, $"--array={Ranges(unfinished)}"]
                );
        try
        {
            return new(
                array,
                unfinished,
                Submit("merge", "--merge", "%j", array is null ? options : [.. options, $"--dependency=afterany:{array}"])
            );
        }
        catch (InvalidInputException error) when (array is not null)
        {
            throw new InvalidInputException($"{error.Message} The shards are running as job {array}; merge them when they end.", error);
        }

        string Submit(string name, string arguments, string logPattern, IEnumerable<string> extra)
        {
            var script = Path.Combine(home, $"{name}.sh");
            AtomicFile.WriteAllText(
                script,
                $"#!/bin/sh\ncd {Shell.Quote(Environment.CurrentDirectory)} || exit 1\nexec {Shell.Join(command)} {arguments}\n"
            );
            var log = Path.Combine(home.Replace("%", "%%", StringComparison.Ordinal), $"{name}-{logPattern}.out");
            return Sbatch(["--parsable", $"--job-name=ocsp-{name}", $"--output={log}", .. extra, script]);
        }
    }

    private static string Ranges(List<int> shards) =>
        string.Join(
            ',',
            shards
                .Select((shard, i) => (shard, run: shard - i))
                .GroupBy(entry => entry.run, entry => entry.shard)
                .Select(run => Invariant($"{run.First()}-{run.Last()}"))
        );

    private static string Sbatch(IEnumerable<string> arguments)
    {
        try
        {
            using var process = Process.Start(
                new ProcessStartInfo("sbatch", arguments) { RedirectStandardOutput = true, RedirectStandardError = true }
            )!;
            var errors = process.StandardError.ReadToEndAsync();

            // On a federation the id is followed by ";cluster".
            var id = process.StandardOutput.ReadToEnd().Trim().Split('\n')[^1].Split(';')[0];
            process.WaitForExit();
            Require.That(
                process.ExitCode == 0 && id.Length > 0 && id.All(char.IsAsciiDigit),
                $"sbatch did not accept the job: {errors.Result.Trim().ReplaceLineEndings(" ")}"
            );
            return id;
        }
        catch (Win32Exception error)
        {
            throw new InvalidInputException(
                "sbatch was not found. Run this on a machine that can submit Slurm jobs, or run the shards with another scheduler.",
                error
            );
        }
    }
}
