using System.ComponentModel;
using System.Diagnostics;

namespace EnsembleRunner.Cluster;

/// <summary>Slurm's commands. Nothing here needs its accounting.</summary>
internal static class Slurm
{
    public static bool IsInstalled => (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator)
        .Any(folder => File.Exists(Path.Combine(folder, "sbatch")));

    /// <summary>Returns the job's number.</summary>
    public static string Submit(string script, params string[] arguments)
    {
        // A site's plug-in may print first. The last line is "number" or "number;cluster".
        string lastLine = Call("sbatch", ["--parsable", .. arguments], script).Trim().Split('\n')[^1];
        return lastLine.Split(';')[0];
    }

    /// <summary>
    /// The tasks of some jobs that are still in the queue, with their index if they have one, and their state.
    /// </summary>
    public static List<(string Job, string Task, string State)> Queued(IReadOnlyCollection<string> jobs)
    {
        List<(string Job, string Task, string State)> queued = [];
        if (jobs.Count == 0 || !IsInstalled)
            return queued;
        string[] arguments = ["--noheader", "--array", $"--user={Environment.UserName}", "--format=%F %K %T"];
        foreach (string line in Call("squeue", arguments, input: "").Split('\n'))
        {
            if (line.Split(' ') is [string job, string task, string state] && jobs.Contains(job))
                queued.Add((job, task, state.ToLowerInvariant()));
        }
        return queued;
    }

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
            Task<string> output = process.StandardOutput.ReadToEndAsync();
            Task<string> errors = process.StandardError.ReadToEndAsync();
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
