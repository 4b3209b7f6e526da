using System.ComponentModel;
using System.Diagnostics;

namespace EnsembleRunner.Cluster;

/// <summary>Slurm's commands. Nothing here needs its accounting.</summary>
internal static class Slurm
{
    public static bool IsInstalled => (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator)
        .Any(folder => File.Exists(Path.Combine(folder, "sbatch")));

    /// <summary>Returns the job's number.</summary>
    public static string Submit(string script, params string[] arguments) =>
        Call("sbatch", ["--parsable", .. arguments], script).Trim().Split('\n')[^1].Split(';')[0];

    /// <summary>
    /// The tasks of some jobs that are still in the queue, with their index if they have one, and their state.
    /// </summary>
    public static List<(string Job, string Task, string State)> Queued(IReadOnlyCollection<string> jobs) =>
        jobs.Count == 0 || !IsInstalled ? [] :
    [
        .. Call("squeue", ["--noheader", "--array", $"--user={Environment.UserName}", "--format=%F %K %T"], "")
            .Split('\n').Select(line => line.Split(' '))
            .Where(words => words.Length == 3 && jobs.Contains(words[0]))
            .Select(words => (words[0], words[1], words[2].ToLowerInvariant())),
    ];

    private static string Call(string program, string[] arguments, string input)
    {
        try
        {
            using Process process = Process.Start(
                new ProcessStartInfo(program, arguments)
                {
                    RedirectStandardInput = true,
                    RedirectStandardOutput = true,
                    RedirectStandardError = true,
                })!;
            (Task<string> output, Task<string> errors) = (process.StandardOutput.ReadToEndAsync(),
                process.StandardError.ReadToEndAsync());
            process.StandardInput.Write(input);
            process.StandardInput.Close();
            process.WaitForExit();
            return process.ExitCode == 0
                ? output.Result
                : throw new IOException($"{program} failed: {errors.Result.Trim()}");
        }
        catch (Win32Exception fault)
        {
            throw new IOException($"{program} could not be started: {fault.Message}", fault);
        }
    }
}
