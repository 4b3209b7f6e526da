using EnsembleRunner.Execution;

namespace EnsembleRunner.Cluster;

/// <summary>Sends all jobs of a submission to Slurm, or leaves none of them in the queue.</summary>
internal sealed class JobSender(Slurm slurm)
{
    private const string ArrayRefused = "Invalid job array specification";

    /// <summary>Returns the jobs. The last is the merge.</summary>
    /// <exception cref="IOException">A job was refused. The message says what became of the others.</exception>
    public List<JobId> Send(Submission submission, int[] shards)
    {
        try
        {
            return SendOrCancel(submission, shards);
        }
        catch (IOException fault) when (IsAboutArraySize(fault))
        {
            // Few clusters allow less than the default, so the limit is only asked for now.
            int? limit = slurm.MaxTasksInArray(SbatchOption.ValueIn(submission.Request.Shard, "clusters"));
            if (limit == 0)
            {
                throw new IOException("This cluster allows no job arrays. Start each shard in a job of your own, with "
                    + Invariant($"--shard I/{submission.Shards}, and then use 'ensemble merge'."), fault);
            }
            if (limit is null || limit >= submission.TasksInArray)
                throw;
            while (submission.TasksInArray > limit)
                submission = submission with { IndexDigits = submission.IndexDigits - 1 };
            return SendOrCancel(submission, shards);
        }
    }

    // If jobs could not be cancelled, sending them again would double them.
    private static bool IsAboutArraySize(IOException fault) =>
        fault is not JobsLeftException && fault.Message.Contains(ArrayRefused, StringComparison.Ordinal);

    private List<JobId> SendOrCancel(Submission submission, int[] shards)
    {
        List<JobId> sent = [];
        foreach (JobScript script in submission.Scripts(shards))
        {
            try
            {
                sent.Add(slurm.Submit(script, Arguments(script, sent, isThrottled: submission.Throttle is not null)));
                SentJobs.Add(submission.Folder, sent[^1].ToString(), script.FirstShard);
            }
            catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
            {
                string reason = $"{fault.Message.TrimEnd('.')}.";
                if (script.IsMerge)
                    reason = $"The merge could not be submitted. {reason} {MergeAdvice(submission.Request)}";
                throw Cancel(sent, reason, fault);
            }
        }
        return sent;
    }

    private static string MergeAdvice(JobRequest request) => request.HasGpu
        ? "The merge reserves no GPU, so it may need another partition, as in --merge-sbatch=--partition=NAME."
        : "--merge-sbatch=OPTION gives the merge options of its own.";

    private IOException Cancel(List<JobId> sent, string reason, Exception cause)
    {
        if (sent.Count == 0)
            return new(reason, cause);
        try
        {
            slurm.Cancel(sent);
            return new($"{reason} What was sent before is cancelled: {JobId.List(sent)}.", cause);
        }
        catch (IOException fault)
        {
            return new JobsLeftException($"{reason} {fault.Message}. Cancel {JobId.List(sent)} yourself.", cause);
        }
    }

    private static List<string> Arguments(JobScript script, List<JobId> sent, bool isThrottled)
    {
        if (sent.Count == 0)
            return [];

        // Given several clusters, sbatch chooses one for each job. But a job can only wait for jobs on its own.
        List<string> arguments = [.. sent[0].OnCluster];
        // The merge runs whatever became of the shards, and says which are missing.
        if (script.IsMerge)
            arguments.Add($"--dependency=afterany:{string.Join(':', sent.Select(job => job.Number))}");
        // Slurm throttles each array by itself, so the arrays take turns.
        else if (isThrottled)
            arguments.Add($"--dependency={UsersDependency(script)}afterany:{sent[^1].Number}");
        return arguments;
    }

    // A list with '?' cannot be extended, but the first array has waited for it.
    private static string UsersDependency(JobScript script) =>
        SbatchOption.ValueIn(script.Options, "dependency") is { } list && !list.Contains('?', StringComparison.Ordinal)
            ? $"{list},"
            : "";

    private sealed class JobsLeftException(string message, Exception cause) : IOException(message, cause);
}
