using EnsembleRunner.Cluster;

namespace EnsembleRunner.Tests.Cluster;

/// <summary>Makes submissions of a program that does nothing, and stand-ins for Slurm's commands.</summary>
public abstract class ClusterLab : Lab
{
    /// <summary>The environment that submissions and Slurm's commands see.</summary>
    protected Dictionary<string, string> Variables { get; } = [];

    /// <summary>The calls of the stand-ins, each with its arguments.</summary>
    protected string[] Calls => File.ReadAllLines(PathOf("calls"));

    private protected Slurm Slurm => new(Variables, Warnings.Add);

    private protected static List<SbatchOption> Parse(params string[] options) =>
        [.. options.SelectMany(option => SbatchOption.Parse(option, new Location("--sbatch")))];

    private protected Submission Submit(params string[] options) => Submit(options, forMerge: []);

    private protected Submission Submit(string[] options, string[] forMerge)
    {
        Directory.CreateDirectory(PathOf("out/shards"));
        var request = JobRequest.From(Parse(options), Parse(forMerge), Variables, Warnings.Add);
        return new(["true"], "run", PathOf("out"), 2000, request.Device(null, Warnings.Add), request);
    }

    /// <summary>Writes a command. In its body, <c>$n</c> counts its calls from 1.</summary>
    protected void StandIn(string name, string body)
    {
        var script = $"""
            #!/bin/sh
            cd {Shell.Quoted(Folder)}
            echo "{name} $*" >> calls
            n=$(grep -c '^{name} ' calls)
            env > {name}.$n.env
            {body}
            """;
        Programs.Run(["chmod", "+x", Write($"bin/{name}", script)]);
        Variables["PATH"] = $"{PathOf("bin")}{Path.PathSeparator}{Environment.GetEnvironmentVariable("PATH")}";
    }

    /// <summary>The names of the variables of Slurm that a stand-in saw in one call.</summary>
    protected string[] VariablesSeen(string name, int call) =>
    [
        .. File.ReadLines(PathOf($"{name}.{call}.env")).Select(line => line.Split('=')[0])
            .Where(variable => variable.Split('_')[0] is "SBATCH" or "SQUEUE" or "SCANCEL" or "SLURM").Order(),
    ];
}
