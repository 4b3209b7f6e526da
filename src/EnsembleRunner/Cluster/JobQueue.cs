using EnsembleRunner.Execution;

namespace EnsembleRunner.Cluster;

/// <summary>Follows a result's jobs in Slurm's queue. A failed query never counts as the end of a job.</summary>
internal sealed class JobQueue(Slurm slurm, string folder)
{
    private const int Tries = 3;
    private const double MaxPauseSeconds = 30, PauseGrowth = 1.1;

    // Long enough for a controller to be restarted.
    private const int MaxSilentMinutes = 60;

    public Action<TimeSpan> Sleep { get; init; } = Thread.Sleep;

    /// <summary>The state of each queued shard, and of the merge under <see cref="JobScript.NoShard"/>.</summary>
    /// <exception cref="IOException">Slurm did not answer in several tries.</exception>
    public Dictionary<int, string> States()
    {
        for (int attempt = 1; attempt < Tries; attempt++)
        {
            try
            {
                return Ask();
            }
            catch (IOException)
            {
                Sleep(TimeSpan.FromSeconds(attempt));
            }
        }
        return Ask();
    }

    /// <summary>Returns when no job is left.</summary>
    /// <param name="isComplete">Whether the result is complete, which ends the wait even if Slurm is silent.</param>
    /// <param name="warn">Takes the first failure in each series.</param>
    /// <exception cref="IOException">Slurm has not answered for a long time.</exception>
    public void Wait(Func<bool> isComplete, Action<string> warn)
    {
        double silentSeconds = 0;
        for (double pause = 1; ; pause = Math.Min(MaxPauseSeconds, pause * PauseGrowth))
        {
            try
            {
                if (Ask().Count == 0)
                    return;
                silentSeconds = 0;
            }
            catch (IOException fault) when (silentSeconds < 60 * MaxSilentMinutes)
            {
                if (isComplete())
                    return;
                if (silentSeconds == 0)
                    warn($"{fault.Message}. It is tried again for up to {MaxSilentMinutes} minutes.");
                silentSeconds += pause;
            }
            Sleep(TimeSpan.FromSeconds(pause));
        }
    }

    private Dictionary<int, string> Ask()
    {
        Dictionary<int, string> states = [];
        if (!slurm.IsInstalled)
            return states;
        Dictionary<JobId, int> firstShardOf = SentFromFolder();
        foreach (IGrouping<string?, JobId> jobs in firstShardOf.Keys.GroupBy(job => job.Cluster))
        {
            foreach (QueuedTask task in slurm.Queued([.. jobs]))
                states.TryAdd(firstShardOf[task.Job] + (task.Index ?? 0), task.State);
        }
        return states;
    }

    private Dictionary<JobId, int> SentFromFolder()
    {
        Dictionary<JobId, int> firstShardOf = [];
        foreach ((string text, int first) in SentJobs.In(folder))
        {
            if (JobId.Parse(text) is { } job)
                firstShardOf[job] = first;
        }
        return firstShardOf;
    }
}
