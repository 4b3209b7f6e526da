namespace EnsembleRunner.Cluster;

/// <summary>A job's number, and its cluster if it was sent with <c>--clusters</c>.</summary>
internal sealed record JobId(string Number, string? Cluster)
{
    /// <summary>The arguments that direct a command of Slurm to the job's cluster.</summary>
    public string[] OnCluster => Cluster is null ? [] : [$"--clusters={Cluster}"];

    /// <summary>Reads "number" or "number;cluster", as <c>sbatch</c> prints it. Null if it is neither.</summary>
    public static JobId? Parse(string text)
    {
        string[] parts = text.Trim().Split(';');
        bool isNumber = parts[0] != "" && parts[0].All(char.IsAsciiDigit);
        return isNumber && parts.Length <= 2 ? new(parts[0], parts.ElementAtOrDefault(1)) : null;
    }

    /// <summary>Names the jobs of one submission, which share their cluster.</summary>
    public static string List(List<JobId> jobs)
    {
        string numbers = string.Join(", ", jobs.Select(job => job.Number));
        string cluster = jobs[0].Cluster is { } name ? $" on the cluster {name}" : "";
        return $"{(jobs.Count == 1 ? "job" : "jobs")} {numbers}{cluster}";
    }

    public override string ToString() => Cluster is null ? Number : $"{Number};{Cluster}";
}
